/** compressdev/driver: the two contracts, for people who write drivers. */

export { softwareDriver } from './drivers/software.js';
export type { Capability, Feature, WindowRange } from './lib/device/capability.js';
export type { Devargs } from './lib/device/devargs.js';
export type { Backend, DeviceContext, Driver, DriverQueue, PhysicalDevice, Session } from './lib/device/driver.js';
export type { ControlAnswer, StreamControl } from './lib/device/stream-control.js';
export type { Xform } from './lib/device/xform.js';
export { CompressdevError } from './lib/errors.js';
export type { Extent } from './lib/memory/extent.js';
export type { Flush } from './lib/memory/op.js';
export { Span } from './lib/memory/region.js';
export type { Job } from './lib/queue/job.js';
export type { Codec, Outcome } from './lib/soft/codec.js';
export type { CodecCapability, SoftwareDriverOptions } from './lib/soft/software-driver.js';
