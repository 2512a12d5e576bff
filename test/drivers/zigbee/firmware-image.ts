/** Version 2 for the simulated bulb: the header, and one element of 200 bytes. */
export const IMAGE = Buffer.alloc(262, 7);
Buffer.from('1ef1ee0b00013800000066110100020000000200', 'hex').copy(IMAGE);
IMAGE.writeUInt32LE(IMAGE.length, 52);
Buffer.from('0000c8000000', 'hex').copy(IMAGE, 56);

/** An index that offers the image at `url`, which may be a path. */
export function indexOf(url) {
  return JSON.stringify([{ manufacturerCode: 0x1166, imageType: 1, fileVersion: 2, url }]);
}
