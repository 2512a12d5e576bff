/** The banner of evofw3, and of ramses_esp on USB. */
export const BANNER = /# (evofw3|ramses_esp) \d+\.\d+/;
/** The start of a frame as a stick prints it, with the signal strength that a frame for the stick does not have. */
const PRINTED_FRAME =
  /(\d{3}|---|\.\.\.) {1,2}(I|W|RQ|RP) (\d{3}|---|\.\.\.)( (\d\d:\d{6}|--:------)){3} [\dA-F]{4} \d{3} /;

export function recognises(bytes: Buffer): boolean {
  const text = bytes.toString('latin1').replaceAll('\x11', '');
  return BANNER.test(text) || PRINTED_FRAME.test(text);
}
