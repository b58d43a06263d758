/** Runs conformance tasks against the built package, in a process that can be killed. */

import { Compiler, ConstraintError } from 'tokenrail';
import { grammarWalker } from '../grammars/walks.ts';
import { serve } from '../support/serve.ts';
import type { TokenizerName } from '../support/tokenizers.ts';
import { newVocabulary } from '../support/vocabulary.ts';
import { budgetChecker } from './budget.ts';
import { checkForcedTokens } from './forced.ts';
import { checkTemplate } from './formats/check.ts';
import { checkInstances, refusalOf } from './instances.ts';
import type { Verdict } from './outcome.ts';
import type { Task } from './tasks.ts';

export interface WorkerSetup {
  tokenizer: TokenizerName;
  masks: boolean;
}

serve(async ({ tokenizer, masks }: WorkerSetup) => {
  const compiler = new Compiler(newVocabulary(tokenizer));
  let checkBudget: ReturnType<typeof budgetChecker> | undefined;
  let walkGrammar: ReturnType<typeof grammarWalker> | undefined;

  return ({ check, schema, source, options, tests }: Task): Verdict | Promise<Verdict> => {
    if (check === 'formats') return checkTemplate(JSON.parse(schema));
    try {
      const constraint = compiler.compile(source ?? { jsonSchema: JSON.parse(schema) }, options);
      switch (check) {
        case 'labels':
          return checkInstances(constraint, tests, masks, schema);
        case 'instances':
          return checkInstances(constraint, tests, masks);
        case 'forced':
          return checkForcedTokens(constraint, tests);
        case 'grammar-walks':
          walkGrammar ??= grammarWalker(compiler.vocabulary);
          return walkGrammar(constraint, source as { grammar: string });
        case 'budget':
          checkBudget ??= budgetChecker(compiler.vocabulary);
          return checkBudget(constraint, schema);
      }
    } catch (error) {
      // Saying that a schema has no instances is the right answer to every invalid one.
      const unsatisfiable = error instanceof ConstraintError && error.code === 'unsatisfiable';
      if (unsatisfiable && tests.length > 0 && tests.every(({ valid }) => !valid)) return { status: 'pass' };
      return refusalOf(error);
    }
  };
});
