/**
 * The string formats, as regexes over the whole text. `strict` is what we generate: standard and validators agree on it.
 * `loose` holds whatever any validator accepts, and serves where a format must fail, as under `not` or `oneOf`.
 */

export interface Format {
  readonly strict: string;
  readonly loose: string;
  readonly maxLength?: number;
}

const HEX = '[\\da-fA-F]';
const ANY = '[^]*';

const LEAP_YEAR = '\\d\\d(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00';
const DATE = `(\\d{4}-((0[1-9]|1[0-2])-(0[1-9]|1\\d|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)|(${LEAP_YEAR})-02-29)`;
const CLOCK = '([01]\\d|2[0-3]):[0-5]\\d';
// More digits than these could round 59.999… up to 60.
const FRACTION = '(\\.\\d{1,12})?';
const LOCAL_TIME = `${CLOCK}:[0-5]\\d${FRACTION}`;
const ZONE = `([zZ]|[-+]${CLOCK})`;
const TIME = `(${LOCAL_TIME}${ZONE}|23:59:60${FRACTION}([zZ]|[-+]00:00))`;
const LOOSE_TIME = `\\d\\d:\\d\\d:\\d\\d${ANY}`;
/** RFC 3339 leaves out no unit between two that it has. */
const units = ([a, b, c]: string): string => `(\\d+${a}(\\d+${b}(\\d+${c})?)?|\\d+${b}(\\d+${c})?|\\d+${c})`;

const OCTET = '(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = `(${OCTET}\\.){3}${OCTET}`;
const GROUP = `${HEX}{1,4}`;

function ipv6(): string {
  const forms = [`(${GROUP}:){6}(${GROUP}:${GROUP}|${IPV4})`];
  for (let before = 0; before < 8; before++) {
    const after = before < 7 ? [`(${GROUP}:){0,${6 - before}}${GROUP}`] : [];
    if (before < 6) after.push(`(${GROUP}:){0,${5 - before}}${IPV4}`);
    forms.push(`${before ? `(${GROUP}:){${before}}` : ':'}:(${after.join('|')})?`);
  }
  return `(${forms.join('|')})`;
}

const ALNUM = '[a-zA-Z\\d]';
/** The end of a label, after `written` of its 63 characters. */
const labelEnd = (written: number): string => `([-a-zA-Z\\d]{0,${62 - written}}${ALNUM})`;
/** Whether a label that starts with `xn--` is well-formed takes decoding it, so none is generated. */
const LABEL = `([a-wyzA-WYZ\\d]${labelEnd(1)}?|[xX](-${labelEnd(2)}|[a-mo-zA-MO-Z\\d]${labelEnd(2)}?|[nN](${ALNUM}${labelEnd(3)}?|-${ALNUM}${labelEnd(4)}?)?)?)`;
const ATOM = "[-\\w!#$%&'*+/=?^`{|}~]+";

const SCHEME = '[a-zA-Z][-a-zA-Z\\d+.]*:';
/** RFC 3986 lets any URI go from its scheme straight to a query, and ajv-formats none. These are the ones that do. */
const PATHLESS_SCHEMES = '(magnet|mailto|sms|bitcoin):';
/** What an IRI may hold beyond ASCII, short of the rarer planes. */
const IRI_CHARS = '\\xa1-\\ud7ff\\uf900-\\ufdcf\\ufdf0-\\uffef\\u{10000}-\\u{1fffd}\\u{20000}-\\u{2fffd}';

function uri(isReference: boolean, beyondAscii = ''): string {
  const char = (more: string): string => `([-\\w.~!$&'()*+,;=${more}${beyondAscii}]|%${HEX}{2})`;
  const segments = `(/${char(':@/')}*)?`;
  const rootless = `${char(':@')}+${segments}`;
  const rooted = `//(${char(':')}*@)?(\\[${ipv6()}\\]|${char('')}*)(:\\d*)?${segments}|/(${rootless})?`;
  const start = isReference
    ? `((${SCHEME})?(${rooted})|${SCHEME}(${rootless})?|${char('@')}+${segments})?`
    : `${SCHEME}(${rooted}|${rootless})`;
  const query = `\\?${char(':@/?')}*`;
  return `(${start}(${query})?${isReference ? '' : `|${PATHLESS_SCHEMES}${query}`})(#${char(':@/?')}*)?`;
}

const EMAIL: Format = {
  strict: `(?=[^@]{1,64}@)${ATOM}(\\.${ATOM})*@(${LABEL}\\.)+${LABEL}`,
  loose: `${ANY}@${ANY}`,
  maxLength: 254,
};
const HOSTNAME = `(${LABEL}\\.)*${LABEL}`;

const VARIABLE = `(\\w|%${HEX}{2})+(:[1-9]\\d{0,3}|\\*)?`;
const POINTER = '(/([^~/]|~[01])*)*';
const UUID = `${HEX}{8}(-${HEX}{4}){3}-${HEX}{12}`;
const BASE64 = '[a-zA-Z\\d+/]';

const repeated = (atom: string): string => `((${atom})([*+?]\\??|\\{\\d(,|,[1-9]\\d)?\\})?|[|^$])*`;
const REGEX_ATOM =
  '[^\\\\^$|()[\\]{}*+?]|\\\\[^\\w]|\\\\[dDwWsS]|\\[(a-z|A-Z|0-9|a-f|A-F|[^-\\\\\\]]|\\\\[-.dws])*-?\\]';

const exact = (strict: string): Format => ({ strict, loose: strict });

export const FORMATS: Readonly<Record<string, () => Format>> = {
  date: () => exact(DATE),
  time: () => ({ strict: TIME, loose: LOOSE_TIME }),
  'date-time': () => ({ strict: `${DATE}[tT]${TIME}`, loose: `${DATE}[tT\\s]${LOOSE_TIME}` }),
  'iso-time': () => ({ strict: `${LOCAL_TIME}${ZONE}?`, loose: ANY }),
  'iso-date-time': () => ({ strict: `${DATE}[tT ]${LOCAL_TIME}${ZONE}?`, loose: ANY }),
  duration: () => ({
    strict: `P(\\d+W|T${units('HMS')}|${units('YMD')}(T${units('HMS')})?)`,
    loose: `[-+]?[pP]${ANY}`,
  }),
  email: () => EMAIL,
  'idn-email': () => ({ ...EMAIL, loose: ANY }),
  hostname: () => ({ strict: HOSTNAME, loose: '[-\\w.]+', maxLength: 253 }),
  'idn-hostname': () => ({ strict: HOSTNAME, loose: ANY, maxLength: 253 }),
  ipv4: () => exact(IPV4),
  ipv6: () => ({ strict: ipv6(), loose: `[\\da-fA-F.]*:[\\da-fA-F.:]*` }),
  uuid: () => ({ strict: UUID, loose: `([uU][rR][nN]:[uU][uU][iI][dD]:)?${UUID}` }),
  uri: () => ({ strict: uri(false), loose: `${SCHEME}${ANY}` }),
  'uri-reference': () => ({ strict: uri(true), loose: '[!-~]*' }),
  iri: () => ({ strict: uri(false, IRI_CHARS), loose: ANY }),
  'iri-reference': () => ({ strict: uri(true, IRI_CHARS), loose: ANY }),
  'uri-template': () => ({
    strict: `([^\\0- "'<>%\\\\^\`{|}\\x7f-\\x9f]|%${HEX}{2}|\\{[+#./;?&]?${VARIABLE}(,${VARIABLE})*\\})*`,
    loose: ANY,
  }),
  url: () => ({
    strict: `(https?|ftp)://(${ALNUM}+(-${ALNUM}+)*\\.)+[a-zA-Z]{2,}(:\\d{2,5})?(/\\S*)?`,
    loose: ANY,
  }),
  'json-pointer': () => exact(POINTER),
  'relative-json-pointer': () => ({ strict: `(0|[1-9]\\d*)(#|${POINTER})`, loose: `\\d${ANY}` }),
  'json-pointer-uri-fragment': () => ({ strict: `#(/([-\\w.!$&'()*+,;:=@]|%${HEX}{2}|~[01])*)*`, loose: `#${ANY}` }),
  byte: () => ({ strict: `(${BASE64}{4})*(${BASE64}{2}==|${BASE64}{3}=)?`, loose: ANY }),
  regex: () => ({ strict: repeated(`${REGEX_ATOM}|\\((\\?:)?${repeated(REGEX_ATOM)}\\)`), loose: ANY }),
};

const spelledOut = new Map<string, Format>();

/** The same strings each time, so that looking up their terms need not read them again. */
export function formatNamed(name: string): Format | undefined {
  if (!spelledOut.has(name) && Object.hasOwn(FORMATS, name)) spelledOut.set(name, FORMATS[name]());
  return spelledOut.get(name);
}
