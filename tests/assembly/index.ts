import './crc.spec';
import './gate.spec';
import './level.spec';
import './scratchpad.spec';
import './timing.spec';
