/// <reference types="regexp-tree" />
// The parser alone, without the optimizer and the generator that the package's main entry brings along.
declare module 'regexp-tree/dist/parser/index.js' {
  const parser: { parse(source: string): import('regexp-tree/ast').AstRegExp };
  export default parser;
}
