/** compressdev/kafkajs: codecs for kafkajs, which this does not depend on. */

import { availableParallelism } from 'node:os';
import { type CompressOptions, compress, createRegistry, type Device, decompress } from './index.js';
import { type CompressdevError, checkChoice, checkKeys } from './lib/base/errors.js';

export interface KafkaCodecOptions {
  level?: number;
  /** The most that one batch may inflate to. Default: 100 MiB, which is also a broker's limit on a request. */
  maxOutputLength?: number;
  /** Default: one with up to four workers, which the codecs of an algorithm share. */
  device?: Device;
}

export interface KafkaCodec {
  compress(encoder: { buffer: Buffer }): Promise<Buffer>;
  decompress(batch: Buffer): Promise<Buffer>;
}

/** Java's LZ4 reader refuses linked blocks, and librdkafka sizes its buffer by a Zstandard frame's content size. */
const CODECS = {
  gzip: { algo: 'deflate', format: 'gzip', frame: undefined },
  lz4: { algo: 'lz4', format: 'frame', frame: { blockIndependence: true } },
  zstd: { algo: 'zstd', format: 'frame', frame: { contentSize: true } },
} as const;
const DEFAULT_MAX_OUTPUT = 100 << 20;
const MAX_WORKERS = 4;
const devices = new Map<string, Device>();

function sharedDevice(algo: string): Device {
  const workers = Math.min(availableParallelism(), MAX_WORKERS);
  if (!devices.has(algo)) devices.set(algo, createRegistry().createVdev(`compress_${algo}`, { workers }));
  return devices.get(algo) as Device;
}

/** For `CompressionCodecs[CompressionTypes.LZ4] = codec('lz4')`. It throws now if the library is missing. */
export function codec(name: keyof typeof CODECS, options: KafkaCodecOptions = {}): () => KafkaCodec {
  const { algo, format, frame } = CODECS[checkChoice('codec', name, ['gzip', 'lz4', 'zstd'], 'invalid-argument')];
  checkKeys('a codec', options, ['level', 'maxOutputLength', 'device']);
  const { level, maxOutputLength = DEFAULT_MAX_OUTPUT, device: given } = options;
  const device = given ?? sharedDevice(algo);
  /** Where workers cannot start, the calls' own device does the work. */
  const run = (call: typeof compress, input: Buffer, settings: CompressOptions): Promise<Buffer> =>
    call(input, { ...settings, device }).catch((error: CompressdevError) => {
      if (error.code !== 'device-fault' || given) throw error;
      return call(input, settings);
    });
  const kafkaCodec: KafkaCodec = {
    compress: ({ buffer }) => run(compress, buffer, { algo, format, frame, level }),
    decompress: (batch) => run(decompress, batch, { algo, format, maxOutputLength }),
  };
  return () => kafkaCodec;
}
