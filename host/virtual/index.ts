export { VirtualBoard, type PinName, type VirtualBoardOptions } from './board.js';
export { HAND_OVER_US } from './bus-driver.js';
export type { HeapFigures } from './chip.js';
export { FolderFlash, MemoryFlash, type Flash } from './flash.js';
export { loadProfiles, type Profile } from './profiles.js';
export { RealTimeRunner } from './real-time.js';
export { ModbusException, withCrc } from './rtu.js';
export { describeLine, serveSerial, type SerialServer } from './serial-server.js';
export { serveTcp, type TcpServer } from './tcp-server.js';
