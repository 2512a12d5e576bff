/** Says why an attempt to connect to the broker failed, and what to change. */
import { codeOf, messageOf } from '../../core/errors.js';

export interface FailedAttempt {
  readonly error?: Error;
  /** The start of what the other side sent. */
  readonly firstBytes?: Buffer;
}

const LOGIN = 'Check mqtt.username and mqtt.password, and that the broker allows this user.';
const ADDRESS = 'Check the host and port in mqtt.url, and that the broker is running.';
const CLIENT_ID = 'Set mqtt.client_id to an id that the broker allows.';
const UNTRUSTED =
  "The broker's certificate is not trusted. Set mqtt.ca to the file of the authority that signed it, or set mqtt.reject_unauthorized to false.";

/** The numbers are CONNACK codes: below 128 of MQTT 3.1.1, and from 128 of MQTT 5. */
const HINTS: readonly (readonly [code: RegExp, hint: string])[] = [
  [/^(4|5|134|135)$/, LOGIN],
  [/^(2|133)$/, CLIENT_ID],
  [/^(ENOTFOUND|EAI_AGAIN)$/, 'Check the host name in mqtt.url.'],
  [/^(ECONNREFUSED|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)$/, ADDRESS],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, "In mqtt.url, use the host name that is in the broker's certificate."],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/, "Renew the broker's certificate, or correct the date of this computer."],
  [/SELF_SIGNED|^UNABLE_TO_(VERIFY|GET_ISSUER)|^CERT_UNTRUSTED$/, UNTRUSTED],
  [
    /ALERT.*(CERTIFICATE|UNKNOWN_CA)/,
    'The broker wants a client certificate that it trusts. Set mqtt.cert and mqtt.key.',
  ],
];

const NOT_TLS = /wrong version number|packet length too long|before secure TLS connection/i;
/** How the `ws` library reports an HTTP response that is no upgrade to MQTT. */
const NOT_WEBSOCKET = /unexpected server response|subprotocol/i;
const CLOSED = /^(ECONNRESET|EPIPE)$/;
/** The type and the major version of a TLS record with an alert. */
const TLS_ALERT = Buffer.from([0x15, 0x03]);

const WEB_SERVER =
  "a web server answers on that port. In mqtt.url, use the broker's MQTT port, usually 1883, and not Home Assistant's 8123. For a WebSocket port, start mqtt.url with ws://.";

/** The other kinds of port that a URL with this protocol may point at. */
function otherProtocols(protocol: string): string {
  if (protocol === 'mqtt:')
    return 'start mqtt.url with mqtts:// for a TLS port (usually 8883), or ws:// for a WebSocket port';
  if (protocol === 'ws:')
    return 'start mqtt.url with mqtt:// for a plain MQTT port (usually 1883), or wss:// for a TLS port';
  if (protocol === 'wss:') return 'start mqtt.url with mqtts:// if the port has no WebSockets';
  return 'start mqtt.url with wss:// for a WebSocket port, and set mqtt.cert if the broker wants a client certificate';
}

/** `protocol` is that of the URL, such as `mqtt:`. */
export function explainSilence(protocol: string, isPortOpen: boolean): string {
  if (!isPortOpen) return `there is no answer. ${ADDRESS} A firewall may be in the way.`;
  return `the port accepts the connection and says nothing, so the broker hangs or another program has that port. Check the port, and ${otherProtocols(protocol)}.`;
}

export function explainFailure(protocol: string, { error, firstBytes }: FailedAttempt): string {
  const code = String(codeOf(error));
  const message = error ? messageOf(error).trim().replace(/\.$/, '') : '';
  const hint = HINTS.find(([pattern]) => pattern.test(code))?.[1];
  if (firstBytes?.toString('latin1').startsWith('HTTP/')) return WEB_SERVER;
  if (firstBytes?.subarray(0, 2).equals(TLS_ALERT)) return 'that port uses TLS. Start mqtt.url with mqtts://.';
  if (hint) return `${message}. ${hint}`;
  if (NOT_TLS.test(message)) {
    const plain = protocol === 'wss:' ? 'ws://' : 'mqtt://';
    return `that port does not answer with TLS. Start mqtt.url with ${plain}, or use the broker's TLS port, usually 8883.`;
  }
  if (NOT_WEBSOCKET.test(message)) {
    return `a web server answers, but not with MQTT (${message}). Check the port and the path in mqtt.url. Home Assistant's 8123 is not the broker's port.`;
  }
  if (/^malformed packet|^parse error/i.test(message)) {
    return `the answer is not MQTT, so another program has that port. Check the port, and ${otherProtocols(protocol)}.`;
  }
  if (error && !CLOSED.test(code)) return message;
  return `it closes the connection without an answer. Unless the broker is just starting, ${otherProtocols(protocol)}. A broker without MQTT 5 also does this if retained messages or QoS 1 are turned off.`;
}
