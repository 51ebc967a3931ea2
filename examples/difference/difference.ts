import { addRegister, NO_VALUE, temperature } from '../../assembly/extend';

// Register 20000: channel 0 less channel 1, in 0.01 °C.
addRegister(20000, (): i32 => {
  if (temperature(0) == NO_VALUE || temperature(1) == NO_VALUE) return NO_VALUE;
  return temperature(0) - temperature(1);
});
