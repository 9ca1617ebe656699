/** compressdev: the framework joined to its built-in drivers. */

import deflate from './drivers/deflate/driver.js';
import dpdk from './drivers/dpdk/driver.js';
import emulator from './drivers/emulator/driver.js';
import iaa from './drivers/iaa/driver.js';
import isal from './drivers/isal/driver.js';
import libdeflate from './drivers/libdeflate/driver.js';
import lz4 from './drivers/lz4/driver.js';
import lzs from './drivers/lzs/driver.js';
import nullDriver from './drivers/null/driver.js';
import qat from './drivers/qat/driver.js';
import scheduler from './drivers/scheduler/driver.js';
import zlib from './drivers/zlib/driver.js';
import { useDrivers } from './lib/client/route.js';
import { Registry } from './lib/device/registry.js';

export type { CompressOptions, DecompressOptions } from './lib/client/call.js';
export { adler32, adler32Combine, crc32, crc32Combine, crc32c, crc32cCombine } from './lib/client/checksums.js';
export { type GzipFile, type GzipFileOptions, openGzipFile } from './lib/client/file/gzip-file.js';
export {
  type CompressStream,
  createCompressStream,
  createDecompressStream,
  type DecompressStream,
} from './lib/client/node-streams.js';
export { createCompressWebStream, createDecompressWebStream, type WebStreamPair } from './lib/client/web-streams.js';
export { compress, compressSync, decompress, decompressSync } from './lib/client/whole.js';
export { type Histogram, HuffmanTable, type TrainOptions } from './lib/deflate/huffman-table.js';
export type { Algorithm, Capability, Checksum, DeviceFeature, Feature, Format, Hash } from './lib/device/capability.js';
export type { Device, DeviceConfig, DeviceInfo, DeviceState, QueuePairConfig } from './lib/device/device.js';
export type { FrameOptions } from './lib/device/frame-options.js';
export type { PrivXform } from './lib/device/handles.js';
export type { DriverStatus, FoundDevice, ProbeOptions, Registry } from './lib/device/registry.js';
export type { Stream } from './lib/device/stream.js';
export type { Tuning, XformOptions } from './lib/device/xform.js';
export { CompressdevError, type ErrorCode } from './lib/errors.js';
export type { QueuePairTicket } from './lib/handoff/exchange.js';
export { adoptQueuePair, type ReceivedOp, type Receiver } from './lib/handoff/receiver.js';
export { Mbuf } from './lib/memory/mbuf.js';
export { MbufPool, type MbufPoolOptions } from './lib/memory/mbuf-pool.js';
export type { Flush, Op, OpStatus } from './lib/memory/op.js';
export { OpPool, type OpPoolOptions } from './lib/memory/op-pool.js';
export type { QueuePair } from './lib/queue/queue-pair.js';
export type { Stats } from './lib/queue/stats.js';
export { type GzipHeader, readGzipHeader } from './lib/soft/framing/gzip-fields.js';

/** A registry that knows the built-in drivers. None loads its library until it is used or listed. */
export function createRegistry(): Registry {
  const registry = new Registry();
  const software = [deflate, zlib, libdeflate, isal, lzs, lz4, nullDriver];
  for (const driver of [...software, iaa, qat, dpdk, emulator, scheduler]) registry.register(driver);
  return registry;
}

useDrivers(createRegistry);
