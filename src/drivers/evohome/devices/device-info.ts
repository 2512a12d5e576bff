/** The model and the firmware, which any physical device may give in 10E0. */
import type { Description } from '../../../core/devices/description.js';
import { diagnostic, type Values } from '../../../core/devices/feature.js';
import type { Fields } from '../codec/values.js';

const FIRMWARE = diagnostic({ name: 'firmware', label: 'Firmware', type: 'text' });
const NO_DATE = '0000-00-00';

/** The message has two dates. Which of them identifies the firmware differs between models, so both are shown. */
export function readDeviceInfo({ description, date_1, date_2 }: Fields): Values {
  const dates = [date_1, date_2].filter((date) => typeof date === 'string' && date !== NO_DATE);
  return {
    product: typeof description === 'string' && description ? description : null,
    firmware: dates.join(' / ') || null,
  };
}

export function withDeviceInfo(description: Description, { product, firmware }: Values): Description {
  return {
    ...description,
    ...(typeof product === 'string' && { model: product }),
    ...(firmware !== undefined && { features: [...description.features, FIRMWARE] }),
  };
}
