import { fullFormats } from 'ajv-formats/dist/formats.js';
import { describe, expect, it } from 'vitest';
import { FORMATS } from '../../src/schema/read/formats.ts';
import { sampleOutputs } from '../../src/testing/index.ts';
import { expectLanguage } from '../support/engine.ts';

function ajvAccepts(name, text) {
  const check = fullFormats[name].validate ?? fullFormats[name];
  return check instanceof RegExp ? check.test(text) : check(text);
}

const EXAMPLES = {
  date: [['2000-02-29'], ['1900-02-29', '2021-04-31']],
  time: [
    ['08:30:06.28Z', '23:59:60Z', '01:02:03-07:00'],
    ['08:30:06', '22:59:60Z', '24:00:00Z'],
  ],
  'date-time': [['1963-06-19t08:30:06z'], ['1963-06-19 08:30:06Z']],
  duration: [
    ['P4Y', 'PT0S', 'P1DT12H', 'P2W'],
    ['P', 'PT', 'P1Y2W', 'P1D2H'],
  ],
  email: [['joe.bloggs+x@example.com'], ['a..b@example.com', 'a@b']],
  hostname: [
    ['www.example.com', 'a'],
    ['-a.com', `${'a'.repeat(64)}.com`, `${'a.'.repeat(127)}a`],
  ],
  ipv4: [['192.168.0.1'], ['256.0.0.1', '01.1.1.1']],
  ipv6: [
    ['::', '::1', '1::', '1:2:3:4:5:6:7:8', '::ffff:1.2.3.4', '1:2::7:8'],
    ['1::2::3', '1:2:3:4:5:6:7', '12345::'],
  ],
  uuid: [['2EB8AA08-aa98-11ea-b4aa-73b441d16380'], ['2eb8aa08aa9811eab4aa73b441d16380']],
  uri: [
    ['https://u@example.com:80/a%20b?q=1#f', 'urn:a:b', 'http://[::1]/', 'file:///a'],
    ['//example.com', 'http://a b'],
  ],
  'uri-reference': [
    ['', '../a?b', '#f', '//example.com'],
    ['a b', '\\a'],
  ],
  'uri-template': [['/a/{b:1}{?c,d*}'], ['/{a']],
  'json-pointer': [
    ['', '/a~1b/0'],
    ['a', '/~2'],
  ],
  iri: [['http://ƒøø.example/ü'], ['not-an-iri']],
};

describe('formats', () => {
  it.each(Object.entries(EXAMPLES))('%s has the usual spellings', (format, [accepted, rejected]) => {
    const quoted = (texts) => texts.map((text) => JSON.stringify(text));
    expectLanguage({ jsonSchema: { type: 'string', format } }, quoted(accepted), quoted(rejected));
  });

  const known = Object.keys(FORMATS).filter((name) => name in fullFormats);
  const sample = (jsonSchema) =>
    [...sampleOutputs({ jsonSchema }, { seed: 1, count: 120 })].map((text) => JSON.parse(text));

  it.each(known)('%s generates only what ajv-formats accepts', (format) => {
    expect(sample({ type: 'string', format }).filter((text) => !ajvAccepts(format, text))).toEqual([]);
  });

  it.each(known)('%s, as it must fail, covers all that we generate', (format) => {
    const { loose } = FORMATS[format]();
    const whole = new RegExp(`^(?:${loose})$`, 'u');
    expect(sample({ type: 'string', format }).filter((text) => !whole.test(text))).toEqual([]);
  });
});
