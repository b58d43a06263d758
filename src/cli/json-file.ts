/** A JSON file that may have comments and trailing commas, and that knows where each of its values is written. */

import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { EXIT, Failure } from './failure.ts';
import { excerpt, position } from './terminal.ts';

export class JsonFile {
  readonly name: string;
  readonly text: string;
  readonly value: unknown;
  private readonly nodes = new Map<unknown, Node>();

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
    const errors: ParseError[] = [];
    try {
      const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
      if (errors.length > 0) throw this.syntaxFailure(errors[0]);
      if (!tree) throw new Failure(EXIT.failed, `${name} is empty; it should hold a JSON Schema.`);
      this.value = this.build(tree);
    } catch (error) {
      throw error instanceof RangeError ? new Failure(EXIT.failed, `${name} is nested too deeply to read.`) : error;
    }
  }

  /** The offset of the value at a JSON pointer below `root`, or of its nearest ancestor that is there. */
  offsetOf(root: unknown, pointer: string): number | undefined {
    let node = this.nodes.get(root);
    let offset = node?.offset;
    for (const escaped of pointer.split('/').slice(1)) {
      const key = escaped.replaceAll('~1', '/').replaceAll('~0', '~');
      const isObject = node?.type === 'object';
      const child = node?.children?.findLast(
        (each, index) => (isObject ? each.children?.[0].value : `${index}`) === key,
      );
      if (!child) break;
      offset = child.offset;
      node = isObject ? child.children?.[1] : child;
    }
    return offset;
  }

  /** As `JSON.parse` would: the library's own builders treat `__proto__` specially or drop the prototype. */
  private build(node: Node): unknown {
    if (!node.children) return node.value;
    const value =
      node.type === 'array'
        ? node.children.map((item) => this.build(item))
        : Object.fromEntries(node.children.map(({ children: [key, field] = [] }) => [key.value, this.build(field)]));
    this.nodes.set(value, node);
    return value;
  }

  private syntaxFailure({ error, offset, length }: ParseError): Failure {
    const { line, column } = position(this.text, offset);
    let problem = printParseErrorCode(error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    const code = this.text.codePointAt(offset) ?? 0;
    if (/['‘’“”„]/.test(this.text[offset])) problem = 'strings take straight double quotes';
    else if (code > 0x7e) problem = `unexpected character U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
    else if (this.text.startsWith('```', offset)) problem = 'remove the Markdown fence';
    else if (problem === 'invalid symbol') {
      problem = `${this.text.slice(offset, offset + Math.min(length, 40))} is not a JSON value, nor a key in quotes`;
    }
    return new Failure(
      EXIT.failed,
      `${this.name}:${line}:${column}: invalid JSON: ${problem}.\n${excerpt(this.text, offset)}`,
    );
  }
}
