/** Shows one place in an output: which tokens were allowed there, and which the model would have liked. */

import { element, find } from './dom.ts';
import type { Candidate, TokenReport } from './protocol.ts';

function percent(probability: number): string {
  return probability < 0.001 ? '<0.1%' : `${(100 * probability).toFixed(1)}%`;
}

function ranking(className: string, title: string, candidates: Candidate[], chosen: number): HTMLElement {
  const rows = candidates.map(({ id, label, probability, isMasked }) => {
    const row = element('li', '', element('code', '', label), isMasked ? element('small', '', 'masked') : '');
    row.append(element('span', '', percent(probability)));
    row.classList.toggle('masked', isMasked === true);
    row.classList.toggle('chosen', id === chosen);
    row.style.setProperty('--share', `${100 * probability}%`);
    return row;
  });
  return element('div', className, element('h3', '', title), element('ol', '', ...rows));
}

export function clearInspector(): void {
  find('#inspector').replaceChildren(element('p', 'note', 'Click a token to see what was allowed in its place.'));
}

export function inspect(token: TokenReport, index: number, vocabularySize: number): void {
  const [allowed, size] = [token.allowedCount, vocabularySize].map((count) => count.toLocaleString('en'));
  find('#inspector').replaceChildren(
    element(
      'div',
      'card-head',
      element('h2', '', `Token ${index + 1} `, element('code', '', token.label)),
      element('span', 'badge', `${token.isForced ? 'Forced · ' : ''}${allowed} of ${size} tokens allowed`),
    ),
    token.unhealed === undefined
      ? ''
      : element('p', 'note', 'Healed: masks alone would have given ', element('code', '', token.unhealed), '.'),
    element(
      'div',
      'rankings',
      ranking('favourites', 'What the model wanted', token.favourites, token.id),
      ranking(
        'allowed',
        token.allowedCount > token.allowed.length ? 'The likeliest of those allowed' : 'What was allowed',
        token.allowed,
        token.id,
      ),
    ),
  );
}
