/** What `require` gives for compressdev/zlib: the object itself, which has constants that are not enumerable. */

export { default } from '../zlib.js';
