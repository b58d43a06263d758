/** Ajv as a second opinion, in the draft that a schema names. */

import { Ajv, type Options } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';
import Ajv04 from 'ajv-draft-04';
import addFormats from 'ajv-formats';

/** Says what is wrong with a JSON text, if anything is. */
export type Judge = (text: string) => string | undefined;

/** Real schemas hold patterns such as `[\w-.]`, which only parse without the `u` flag. */
function lenientRegExp(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return new RegExp(pattern);
  }
}

const OPTIONS: Options = {
  strict: false,
  logger: false,
  validateSchema: false,
  ownProperties: true,
  inlineRefs: false,
  // Ajv divides in floating point, where 0.07 is no multiple of 0.01.
  multipleOfPrecision: 6,
  code: { optimize: false, regExp: Object.assign(lenientRegExp, { code: 'lenientRegExp' }) },
};

function draftsFor(name: string) {
  const beforeRefSiblings = { ...OPTIONS, ignoreKeywordsWithRef: true };
  if (/draft-0[34]/.test(name)) return [() => new Ajv04(beforeRefSiblings)];
  if (/draft-0[67]/.test(name)) return [() => new Ajv(beforeRefSiblings).removeKeyword('id')];
  const draft2019 = () => new Ajv2019(OPTIONS).removeKeyword('id');
  if (name.includes('2019-09')) return [draft2019];
  return [() => new Ajv2020(OPTIONS).removeKeyword('id'), draft2019, () => new Ajv04(OPTIONS)];
}

/** `undefined` when Ajv cannot compile the schema. */
export function ajvJudge(schemaText: string): Judge | undefined {
  const isOld = /draft-0\d/.test(String(JSON.parse(schemaText).$schema));
  // These drafts ignore what stands beside $ref. Told so, Ajv still enforces a `type` there.
  const schema = JSON.parse(schemaText, (_, value) =>
    isOld && typeof value?.$ref === 'string' ? { ...value, type: undefined } : value,
  );
  // To Ajv alone this keyword means something: it would answer with a promise.
  delete schema.$async;
  for (const create of draftsFor(String(schema.$schema))) {
    try {
      const ajv = addFormats(create());
      const validate = ajv.compile(schema);
      return (text) => (validate(JSON.parse(text)) ? undefined : ajv.errorsText(validate.errors));
    } catch {
      // A schema that names no draft may be written for an older one.
    }
  }
  return undefined;
}
