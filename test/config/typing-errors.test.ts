import fc from 'fast-check';
import t from 'tap';
import { testProperty } from '../support/basics.js';
import { SAMPLES } from './typing-errors.js';

for (const { name, texts, keepsValues } of SAMPLES) {
  const property = fc.asyncProperty(fc.constantFrom(...texts), keepsValues);
  testProperty(t, `no value disappears from ${name} when a character is dropped or swapped`, property, 100);
}
