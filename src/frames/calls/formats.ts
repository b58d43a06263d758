/** The formats in which model families write tool calls, and those that users describe. */

import { ConstraintError } from '../../../fsm/errors.ts';
import { faultOf, type Spelling } from '../../engine/index.ts';
import { ANALYSIS, CONTENT_TYPE, MESSAGE, RECIPIENT } from '../channels.ts';
import { MARKER, optional, type Piece, splitMarkers } from '../pieces.ts';
import { FUNCTION_GEMMA, GEMMA, PYTHON, XML } from './spellings.ts';
import type { CallSyntax } from './syntax.ts';

type FormatName =
  | 'hermes'
  | 'llama3'
  | 'json'
  | 'qwen-xml'
  | 'gemma4'
  | 'functiongemma'
  | 'lfm2'
  | 'mistral'
  | 'mistral-args'
  | 'harmony'
  | 'phi4'
  | 'deepseek';

/** Calls are `before NAME beforeArguments ARGUMENTS`, then `between NAME …` for each further one, then `after`. */
export interface CallFormat {
  /** For `result.toolFormat`. `custom` by default. */
  name?: string;
  before: string;
  beforeArguments: string;
  /** JSON by default. */
  spelling?: Spelling;
  /** Without it an output holds one call. */
  between?: string;
  after: string;
}

/** A family's format by name, or a description. */
export type ToolFormat = FormatName | CallFormat;

const LINE_BREAK = '\\r?\\n';
const FENCE = `\`\`\`[a-zA-Z_]{0,12}(?:${LINE_BREAK}| )?`;
const indent = (usual: string): Piece => ({ pattern: `(?:${LINE_BREAK})?[ \\t]{0,16}`, usual });
const COLON: Piece = { pattern: ' ?: ?', usual: ': ' };
const COMMA: Piece = { pattern: ', ?', usual: ', ' };
const key = (name: string): Piece[] => [`"${name}"`, COLON];
const nextKey = (name: string): Piece[] => [',', indent(' '), ...key(name)];

const NOTHING = { leads: [], start: [], heads: [[]], quotesName: false, tail: [], separators: [], end: [] };

/** A JSON object without tags, which chat models may pretty-print, or put in a code fence. */
const bareJson = (argumentsKey: string) => ({
  ...NOTHING,
  leads: [{ pattern: FENCE, usual: '' }],
  heads: [['{', indent(''), ...key('name')]],
  quotesName: true,
  beforeArguments: nextKey(argumentsKey),
  tail: [indent(''), '}'],
  separators: [{ pattern: `(?:${LINE_BREAK}){1,2}|${LINE_BREAK}\`\`\`(?:${LINE_BREAK}){1,2}${FENCE}`, usual: '\n' }],
  end: [{ pattern: `(?:(?:${LINE_BREAK})?\`\`\`)?\\n?`, usual: '' }],
});

/** `TAG[{"name": "f", "arguments": {…}}, …]` */
const jsonList = (tag: string, after: string) => ({
  ...bareJson('arguments'),
  tag,
  leads: [],
  start: [tag, optional(' '), '['],
  separators: [COMMA],
  end: [`]${after}`],
});

/** Each call stands between tags of its own. */
const tagged = (tag: string, head: string, beforeArguments: string, tail: string, separators = ['', '\n']) => ({
  ...NOTHING,
  tag,
  heads: [[tag + head]],
  beforeArguments: [beforeArguments],
  tail: [tail],
  separators,
});

function describeFormats(): Record<FormatName, Omit<CallSyntax, 'name'>> {
  const llama = bareJson('parameters');
  const id: Piece = { pattern: '[a-zA-Z0-9]{1,16}', usual: '' };
  const commentary = '<|channel|>commentary';
  const reasoning = { open: '[THINK]', close: '[/THINK]' };
  return {
    hermes: { ...tagged('<tool_call>', '\n{"name": ', ', "arguments": ', '}\n</tool_call>', ['\n']), quotesName: true },
    'qwen-xml': { ...tagged('<tool_call>', '\n<function=', '>', '\n</tool_call>', ['\n']), spelling: XML },
    gemma4: {
      ...tagged('<|tool_call>', 'call:', '{', '<tool_call|>'),
      spelling: GEMMA,
      stop: '<|tool_response>',
      reasoning: { open: '<|channel>thought\n', close: '<channel|>' },
    },
    functiongemma: {
      ...tagged('<start_function_call>', 'call:', '{', '<end_function_call>'),
      spelling: FUNCTION_GEMMA,
      stop: '<start_function_response>',
    },
    lfm2: {
      ...jsonList('<|tool_call_start|>', '<|tool_call_end|>'),
      heads: [[]],
      quotesName: false,
      beforeArguments: ['('],
      spelling: PYTHON,
      tail: [],
    },
    mistral: {
      ...jsonList('[TOOL_CALLS]', ''),
      tail: [optional(...nextKey('id'), '"', id, '"'), indent(''), '}'],
      reasoning,
    },
    'mistral-args': {
      ...tagged('[TOOL_CALLS]', '', '', '', ['']),
      beforeArguments: [optional('[CALL_ID]', id), '[ARGS]'],
      reasoning,
    },
    // The recipient may stand before the channel or after it.
    harmony: {
      ...NOTHING,
      heads: [[commentary + RECIPIENT], [RECIPIENT]],
      beforeArguments: [optional(commentary), CONTENT_TYPE, MESSAGE],
      stop: '<|call|>',
      reasoning: ANALYSIS,
      hasChannels: true,
    },
    phi4: jsonList('<|tool_call|>', '<|/tool_call|>'),
    deepseek: {
      ...tagged('<｜tool▁call▁begin｜>', 'function<｜tool▁sep｜>', '\n```json\n', '\n```<｜tool▁call▁end｜>', [
        '\n',
        '',
      ]),
      tag: '<｜tool▁calls▁begin｜>',
      start: ['<｜tool▁calls▁begin｜>'],
      // R1's template leaves it out after a single call.
      end: [{ anyOf: [['<｜tool▁calls▁end｜>'], []] }],
    },
    llama3: {
      ...llama,
      leads: ['<|python_tag|>', ...llama.leads],
      heads: [...llama.heads, ['{', indent(''), ...key('type'), '"function"', ...nextKey('name')]],
      separators: [...llama.separators, '; '],
    },
    json: bareJson('arguments'),
  };
}

export const FORMATS = /* @__PURE__ */ Object.fromEntries(
  /* @__PURE__ */ Object.entries(/* @__PURE__ */ describeFormats()).map(([name, syntax]) => [
    name,
    { ...syntax, name },
  ]),
) as Record<FormatName, CallSyntax>;

export function syntaxOf(format: ToolFormat): CallSyntax {
  const fail = (problem: string): never => {
    throw new ConstraintError('invalid', '#/toolFormat', `Invalid tools at #/toolFormat: ${problem}.`);
  };
  if (typeof format !== 'object')
    return Object.hasOwn(FORMATS, format)
      ? FORMATS[format]
      : fail(`use ${Object.keys(FORMATS).join(', ')} or a description`);
  const { name = 'custom', before, beforeArguments, spelling, between, after } = format;
  if ([name, before, beforeArguments, between ?? '', after].some((text) => typeof text !== 'string'))
    fail('a description needs the texts before, beforeArguments and after');
  const fault = spelling && (beforeArguments ? faultOf(spelling) : 'beforeArguments must show where the name ends');
  if (fault) fail(fault);
  // Prose and JSON can start with a bracket or a fence too, so those are no tags.
  const [first = ''] = splitMarkers(before);
  const tag = MARKER.test(first) || /^[<\p{L}]/u.test(first) ? first : undefined;
  const separators = between === undefined ? [] : [between];
  return {
    ...NOTHING,
    name,
    tag,
    start: [before],
    beforeArguments: [beforeArguments],
    spelling,
    separators,
    end: [after],
  };
}
