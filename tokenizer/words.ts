/** A tokenizer's normalizer and pre-tokenizer: they cut a text into the words that no token crosses. */
import { flatten, type PipelineStep } from './tokenizer-json.ts';

type Stage = (text: string) => string[];

const GPT2_WORD = String.raw`'s|'t|'re|'ve|'m|'ll|'d| ?\p{L}+| ?\p{N}+| ?[^\s\p{L}\p{N}]+|\s+(?!\S)|\s+`;

function escapeRegex(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}

/** Covers the Oniguruma syntax that published tokenizers use and JavaScript lacks or reads differently. */
function toRegExp(source: string): RegExp {
  const caseless = (_: string, body: string) =>
    `(?:${body.replace(/\\.|[a-z]/g, (text) => (text.length > 1 ? text : `[${text}${text.toUpperCase()}]`))})`;
  const translated = source
    .replace(/\(\?i:([^()[]*)\)/g, caseless)
    .replace(/\\p\{(Han|Hiragana|Katakana|Hangul)\}/g, '\\p{sc=$1}')
    .replace(/\\(.)/gs, (text, letter: string) => {
      if (letter === 's' || letter === 'S') return `\\${letter === 's' ? 'p' : 'P'}{White_Space}`;
      if (letter === 'd') return '\\p{Nd}';
      return /[a-z\d]/i.test(letter) ? text : `\\u{${letter.charCodeAt(0).toString(16)}}`;
    });
  return new RegExp(translated, 'gu');
}

/** Cuts around the matches. Nothing is removed, whatever `behavior` says: the tokens must spell the whole text. */
function cutAt(source: string, behavior?: string): Stage {
  const pattern = toRegExp(behavior === 'Contiguous' ? `(?:${source})+` : source);
  return (text) => {
    const words: string[] = [];
    let start = 0;
    const cut = (end: number) => {
      if (end > start) words.push(text.slice(start, end));
      start = end;
    };
    for (const match of text.matchAll(pattern)) {
      if (behavior !== 'MergedWithPrevious') cut(match.index);
      if (behavior !== 'MergedWithNext') cut(match.index + match[0].length);
    }
    cut(text.length);
    return words;
  };
}

/** Steps that add a prefix are left out, as the text is the middle of an output. So are those that only alter it. */
function normalizerStages({ type = '', pattern, content = '' }: PipelineStep): Stage[] {
  const replaced = pattern?.String;
  if (type === 'Replace' && replaced) return [(text) => [text.split(replaced).join(content)]];
  return /^NFK?[CD]$/.test(type) ? [(text) => [text.normalize(type)]] : [];
}

function preTokenizerStages(step: PipelineStep): Stage[] {
  switch (step.type) {
    case 'ByteLevel':
      return step.use_regex === false ? [] : [cutAt(GPT2_WORD)];
    case 'Split':
      return [cutAt(step.pattern?.Regex ?? escapeRegex(step.pattern?.String ?? ''), step.behavior)];
    case 'Digits':
      return [cutAt(step.individual_digits ? '\\p{N}' : '\\p{N}+')];
    case 'Punctuation':
      return [cutAt('[\\p{P}$+<=>^`|~]', step.behavior)];
    case 'Metaspace':
      return step.split ? [cutAt(' ', 'MergedWithNext')] : [];
    case 'WhitespaceSplit':
      return [cutAt('\\s', 'MergedWithNext')];
    default:
      throw new SyntaxError(`Unknown pre-tokenizer ${step.type}`);
  }
}

/** Undefined when a step is one that we cannot follow. */
export function wordCutter(normalizer?: PipelineStep | null, preTokenizer?: PipelineStep | null): Stage | undefined {
  try {
    const stages = [
      ...flatten(normalizer).flatMap(normalizerStages),
      ...flatten(preTokenizer).flatMap(preTokenizerStages),
    ];
    return (text) => stages.reduce((words, stage) => words.flatMap(stage), [text]);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
