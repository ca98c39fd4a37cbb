// A text is a tree whose parts outlive an edit, so the sum of each part is kept. CRC-32 treats bytes as a polynomial,
// and the sum of two parts in a row follows from their own sums and the length of the second.
import type { Text } from "@codemirror/state";

const polynomial = 0xedb88320;
const timesX = (value: number) => (value & 1 ? polynomial ^ (value >>> 1) : value >>> 1);

const table = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = timesX(crc);
  return crc;
});

const addByte = (crc: number, byte: number) => (table[(crc ^ byte) & 0xff] as number) ^ (crc >>> 8);

function multiply(a: number, b: number): number {
  let product = 0;
  for (let bits = a, factor = b; bits; bits <<= 1, factor = timesX(factor)) if (bits >>> 31) product ^= factor;
  return product;
}

interface Sum {
  crc: number;
  /** What a sum is multiplied by when this part follows it: x to the power of the part's bits. */
  shift: number;
}

const one = 1 << 31;

function sumOfString(text: string): Sum {
  let [crc, shift] = [-1, one];
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    crc = addByte(addByte(crc, unit), unit >>> 8);
    shift = addByte(addByte(shift, 0), 0);
  }
  return { crc: ~crc, shift };
}

const join = (a: Sum, b: Sum): Sum => ({ crc: multiply(a.crc, b.shift) ^ b.crc, shift: multiply(a.shift, b.shift) });

const lineBreak = sumOfString("\n");
const sums = new WeakMap<Text, Sum>();

function sumOf(part: Text): Sum {
  const sum =
    sums.get(part) ??
    part.children?.map(sumOf).reduce((above, below) => join(join(above, lineBreak), below)) ??
    sumOfString(part.toString());
  sums.set(part, sum);
  return sum;
}

/** CRC-32 of the text as little-endian UTF-16. */
export function checksum(doc: Text): number {
  return sumOf(doc).crc >>> 0;
}
