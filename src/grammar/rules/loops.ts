/**
 * Turns a rule's calls of itself, at its start or its end, into loops (Arden's rule). Only the language matters here,
 * not the tree, so
 *
 *   e ::= e "+" e | "-" e | e "!" | n      becomes      e ::= u ("+" u)*      where u is "-"* n "!"*
 *
 * which has one parse for each text where the first had exponentially many, and is regular if `n` is.
 */

import {
  alternativesOf,
  choice,
  type Expression,
  type Grammar,
  itemsOf,
  type Mention,
  type Refuse,
  type Rule,
  repeat,
  ruleOf,
  sequence,
} from '../syntax.ts';

function withLoops({ name, body }: Rule): Expression {
  const isSelf = (item: Expression | undefined): boolean => item?.kind === 'rule' && item.name === name;
  const isOptional = (item: Expression): boolean => item.kind === 'repeat' && item.min === 0 && item.max === 1;
  const optionsOf = (item: Expression): readonly Expression[] =>
    'parts' in item && isOptional(item) ? [sequence([]), ...item.parts] : alternativesOf(item);
  /** Brings a last call out of a group: `a (b e)?` is `a | a b e`. */
  const spread = (option: Expression): Expression[] => {
    const items = itemsOf(option);
    const last = items.at(-1);
    const endings = last && (last.kind === 'choice' || isOptional(last)) ? optionsOf(last).flatMap(spread) : [];
    if (endings.length > 8 || !endings.some((ending) => isSelf(itemsOf(ending).at(-1)))) return [option];
    return endings.map((ending) => sequence([...items.slice(0, -1), ending]));
  };
  const [plain, after, before, between]: Expression[][] = [[], [], [], []];
  for (const option of alternativesOf(body).flatMap(spread)) {
    const items = itemsOf(option);
    const opens = Number(isSelf(items[0]));
    const closes = Number(items.length > 1 && isSelf(items.at(-1)));
    [plain, after, before, between][opens + 2 * closes].push(sequence(items.slice(opens, items.length - closes)));
  }
  if (plain.length === 0 || after.length + before.length + between.length === 0) return body;
  const loop = (options: Expression[]): Expression[] => (options.length > 0 ? [repeat(choice(options))] : []);
  const unit = sequence([...loop(before), choice(plain), ...loop(after)]);
  return between.length > 0 ? sequence([unit, repeat(sequence([choice(between), unit]))]) : unit;
}

/** The rules that `start` leads to, with loops for what recursion allows it. */
export function usedRules(grammar: Grammar, start: Mention, refuse: Refuse): Map<string, Rule> {
  const used = new Set([ruleOf(grammar, start, refuse)]);
  const visit = (expression: Expression): void => {
    if (expression.kind === 'rule') used.add(ruleOf(grammar, expression, refuse));
    else if ('parts' in expression) expression.parts.forEach(visit);
  };
  const rules = new Map<string, Rule>();
  for (const rule of used) {
    visit(rule.body);
    rules.set(rule.name, { name: rule.name, at: rule.at, body: withLoops(rule) });
  }
  return rules;
}
