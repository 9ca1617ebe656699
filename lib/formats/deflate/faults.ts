/** The ways that deflate data can be damaged, in zlib's words. The first is for a decoder that does not say which. */
export const DEFLATE_FAULTS = [
  'invalid compressed data',
  'invalid block type',
  'invalid stored block lengths',
  'too many length or distance symbols',
  'invalid code lengths set',
  'invalid bit length repeat',
  'invalid code -- missing end-of-block',
  'invalid literal/lengths set',
  'invalid distances set',
  'invalid literal/length code',
  'invalid distance code',
  'invalid distance too far back',
] as const;
