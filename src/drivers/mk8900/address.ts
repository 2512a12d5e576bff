import { oneOf } from '../../core/scalars.js';

/** The address of a port's only device. */
export const ADDRESS = 'clock';

export const anyAddress = oneOf([ADDRESS]);
