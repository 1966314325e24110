// Node's own zlib.crc32 came only with 20.15, and calling it costs more than a short line takes here.

/** Four tables of 256 in one, so that four bytes are taken at a time. */
const TABLE = new Int32Array(1024);
for (let index = 0; index < TABLE.length; index++) {
  let value = index < 256 ? index : (TABLE[index - 256] as number);
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  TABLE[index] = value;
}

/** The CRC-32 of gzip and PNG. */
export function crc32(bytes: Uint8Array, from: number, to: number): number {
  let sum = -1;
  let at = from;
  for (; at + 4 <= to; at += 4) {
    sum =
      (TABLE[768 + ((sum ^ (bytes[at] as number)) & 0xff)] as number) ^
      (TABLE[512 + (((sum >>> 8) ^ (bytes[at + 1] as number)) & 0xff)] as number) ^
      (TABLE[256 + (((sum >>> 16) ^ (bytes[at + 2] as number)) & 0xff)] as number) ^
      (TABLE[(sum >>> 24) ^ (bytes[at + 3] as number)] as number);
  }
  for (; at < to; at++) sum = (sum >>> 8) ^ (TABLE[(sum ^ (bytes[at] as number)) & 0xff] as number);
  return ~sum >>> 0;
}
