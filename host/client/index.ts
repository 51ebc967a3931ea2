// The package's main export. docs/library.md is its manual.
export { InputError } from '../input/error.js';
export { formatRom, parseRom } from '../input/rom.js';
export { blocks, BUSES, CHANNELS, fieldAddress, inputs, Quality, TANKS } from '../registers/index.js';
export type { Bus } from './bus.js';
export type { Channel, ChannelInfo, ChannelSettings } from './channel.js';
export { csvLines } from './csv.js';
export { ConnectionError, OperationError, RefusedError, type ConnectionFault } from './errors.js';
export type { BlockName, BlockRecord, FieldName, WritableBlockName } from './fields.js';
export { listPorts, ModbusTransport, type PortOptions, type SerialPortInfo } from './modbus-transport.js';
export type { ChannelReading, QualityName, Sample, Snapshot, TankReading, WatchOptions } from './readings.js';
export type { ClientOptions, WriteOptions } from './registers.js';
export type { Geometry, TablePoint, Tank, TankSettings, TankSetup } from './tank.js';
export { inWords } from './text.js';
export { DEFAULT_LINE, type Line, type Parity, type Transport } from './transport.js';
export { convertTemperature, type TemperatureUnit } from './units.js';
export { VirtualTransport, type SimulatedBoard } from './virtual-transport.js';
export { fitWaterShare, type Calibration, type WaterSample } from './water-share.js';
export { Wiregauge } from './wiregauge.js';
