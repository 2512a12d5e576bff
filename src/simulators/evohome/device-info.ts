import { makeFrame } from '../../drivers/evohome/codec/frame.js';
import type { Air } from './air.js';

/** The codes of the maker and the product. Nothing reads them. */
const PRODUCT = '000002FF0000FFFFFFFF';
/** 2020-03-04 and 2013-08-01. */
const DATES = '040307E4010807DD';

/** Makes a mains device answer 10E0 with its model. */
export function answerDeviceInfo(id: string, model: string, air: Air): void {
  const payload = Buffer.concat([Buffer.from(PRODUCT + DATES, 'hex'), Buffer.from(model.padEnd(20, '\0'))]);
  air.listen(({ verb, src, dst, code }) => {
    if (verb === 'RQ' && dst === id && code === '10E0') air.send(makeFrame('RP', id, src, code, payload));
  });
}
