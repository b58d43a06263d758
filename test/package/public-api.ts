/** Reads built declaration files into one page: what each entry exports, and every type that those exports mention. */

import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true });

function print(node: ts.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^declare (?!module|global)|^ +#private;\n/gm, '')
    .replace(/^ +/gm, (indent) => indent.slice(indent.length / 2));
}

const isOurs = (node: ts.Node) => !node.getSourceFile().fileName.includes('/node_modules/');
const codeBlock = (nodes: ts.Node[]) => `\`\`\`ts\n${nodes.map(print).join('\n\n')}\n\`\`\``;

export function descendants(node: ts.Node): ts.Node[] {
  const found = [node];
  for (const parent of found) ts.forEachChild(parent, (child) => void found.push(child));
  return found;
}

/** Comments are left out, so that only a change of names or types changes the page. */
export function describeApi(entries: [name: string, file: string][]): { page: string; declarations: ts.Node[] } {
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    { module: ts.ModuleKind.ESNext, moduleResolution: ts.ModuleResolutionKind.Bundler, noLib: true, types: [] },
  );
  const checker = program.getTypeChecker();
  const seen = new Set<ts.Node>();

  /** The symbol's top-level declarations that are not on the page yet. */
  function unseen(symbol: ts.Symbol | undefined): ts.Node[] {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const nodes = (target?.declarations ?? [])
      .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
      .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node) && !seen.has(node));
    for (const node of nodes) seen.add(node);
    return nodes;
  }

  const sections = entries.flatMap(([name, file]) => {
    const source = program.getSourceFile(file);
    const module = source && checker.getSymbolAtLocation(source);
    if (!source || !module) throw new Error(`${name} has no declarations at ${file}.`);
    const symbols = checker.getExportsOfModule(module).sort((a, b) => (a.name < b.name ? -1 : 1));
    const exported = symbols.flatMap(unseen);
    const augmentations = source.statements.filter(ts.isModuleDeclaration);
    for (const node of augmentations) seen.add(node);
    const nodes = [...exported, ...augmentations];
    const helpers: ts.Node[] = [];
    for (let i = 0; i < nodes.length + helpers.length; i++) {
      const names = descendants(nodes[i] ?? helpers[i - nodes.length]).filter(ts.isIdentifier);
      helpers.push(...names.flatMap((identifier) => unseen(checker.getSymbolAtLocation(identifier))));
    }
    return [
      `## ${name}`,
      `Exports ${symbols.map((symbol) => `\`${symbol.name}\``).join(', ')}.`,
      ...(nodes.length > 0 ? [codeBlock(nodes)] : []),
      ...(helpers.length > 0 ? ['Not exported, but part of the types above:', codeBlock(helpers)] : []),
    ];
  });
  const intro = 'Made from the build. After a change that is meant, run `npm test -- test/package/build --update`.';
  return { page: `${['# The public API', intro, ...sections].join('\n\n')}\n`, declarations: [...seen] };
}
