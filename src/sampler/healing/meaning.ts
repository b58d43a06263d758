/**
 * What a masked token meant, as allowed tokens. The first of these that applies:
 *
 *   the model wants   allowed            it meant
 *   `.\n`             `.`                its longest allowed prefix
 *   `",`              `"}`               that prefix, and the end of the value
 *   ` true`           `true`             the same without the space
 *   `,` after `41`    `}`, more digits   the end of the value
 */
import { type Place, WORD } from './place.ts';

const CLOSER = /^\s*[,\]}]/;
/** `<tool_call>` or `[THINK]` means something only as a whole. */
const TAG = /^(<.+>|\[\/?[A-Z_]{3,}\])$/;
const LAST_WORD = /* @__PURE__ */ new RegExp(`${WORD.source}*$`, 'u');
const FIRST_WORD = /* @__PURE__ */ new RegExp(`^${WORD.source}*`, 'u');
/** Where one of these is allowed, the end of a word need not be the end of the value. */
const NEXT_WORDS = [' a', ' A', ' 0'];
const JOINERS = ['-', '_', '/', ':', '@', '.a', '\na'];

/** None if that is not known. Of several, the model's own logits decide. */
export function meantBy(place: Place, token: number): number[] {
  const text = place.lookup.textOf(token);
  if (!text) return place.matcher.vocabulary.eosTokenIds.includes(token) ? endings(place, true) : [];
  if (TAG.test(text)) return [];
  const prefix = allowedPrefix(place, text);
  if (prefix.length) return prefix;

  const trimmed = text.trimStart();
  const isAfterWord = WORD.test(place.lastCharacter);
  // Between two words a space means something: ` world` does not go on with `hello`.
  if (trimmed && trimmed !== text && !(isAfterWord && !/^[,\]}":]/.test(trimmed))) {
    const whole = place.lookup.find(trimmed);
    const unspaced = place.allows(whole) ? [whole] : allowedPrefix(place, trimmed);
    if (unspaced.length) return unspaced;
  }

  if (!place.lastCharacter) return [];
  if (text[0] === '\n' && place.matcher.canStop) return place.allowsText('\n') ? [] : endings(place, true);
  const isCloser = CLOSER.test(text);
  if (!(isCloser || (isAfterWord && !WORD.test(text[0]))) || place.allowsAny(NEXT_WORDS)) return [];
  return isCloser || !place.allowsAny(JOINERS) ? endings(place, isCloser) : [];
}

function allowedPrefix(place: Place, text: string): number[] {
  const { lookup } = place;
  if (text[0] < '\x80' && lookup.find(text[0]) >= 0 && !place.allowsText(text[0])) return [];
  for (let end = text.length - 1; end > 0; end--) {
    const [kept, lost] = [text.slice(0, end), text.slice(end)];
    // A shared space says nothing, and would start a run of them.
    if (/[\s\ufffd]$/.test(kept)) continue;
    const token = lookup.find(kept);
    const next = place.after(token);
    if (!next || !isFairCut(kept, lost, next)) continue;
    const closed = CLOSER.test(lost) ? closers(next, true).map((closer) => lookup.find(kept + closer)) : [];
    const allowed = closed.filter((each) => place.allows(each));
    return allowed.length ? allowed : [token];
  }
  return [];
}

/** `probably` is no vote for `positive`, nor `Answer` for `A`. But `positive` is one for `pos`, and `color` for `colour`. */
function isFairCut(kept: string, lost: string, next: Place): boolean {
  // Nor is a full stop or a dash a vote for a fraction or a sign.
  if (/[.-]$/.test(kept)) return /^\d/.test(lost) || !next.allowsText('1') || next.allowsText('a');
  const keptLetters = (LAST_WORD.exec(kept) as RegExpExecArray)[0].length;
  const lostLetters = (FIRST_WORD.exec(lost) as RegExpExecArray)[0].length;
  if (!keptLetters || !lostLetters) return true;
  const isMost = keptLetters > lostLetters;
  return (isMost && keptLetters >= 4) || ((isMost || keptLetters >= 3) && !next.allowsWord);
}

/** The allowed characters that end a value. A comma comes second where the model wants to close. */
function closers(place: Place, wantsToClose: boolean): string[] {
  const brackets = ['}', ']'].filter((bracket) => place.allowsText(bracket));
  // Where either bracket may come, both are plain text.
  if (brackets.length === 2) return [];
  return (wantsToClose && brackets.length) || !place.allowsText(',') ? brackets : [...brackets, ','];
}

/** The allowed ways to end the value here. */
function endings(place: Place, wantsToClose: boolean): number[] {
  const { matcher, lookup } = place;
  const stops = matcher.canStop ? [...matcher.vocabulary.eosTokenIds] : [];
  if (stops.length && wantsToClose) return stops;
  const quote = lookup.find('"');
  const quoted = stops.length ? undefined : place.after(quote);
  const closesString = quoted && !quoted.allowsText('a') && (quoted.matcher.canStop || closers(quoted, true).length);
  return closesString ? [quote] : [...stops, ...closers(place, wantsToClose).map((closer) => lookup.find(closer))];
}
