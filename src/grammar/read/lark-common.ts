/** The terminals of `%import common`, as regexes. */

const INT = '[0-9]+';
const EXPONENT = `[eE][+-]?${INT}`;
const DECIMAL = `(${INT}\\.[0-9]*|\\.${INT})`;
const FLOAT = `(${INT}${EXPONENT}|${DECIMAL}(${EXPONENT})?)`;
const NUMBER = `(${FLOAT}|${INT})`;

export const COMMON_TERMINALS: Readonly<Record<string, string>> = {
  DIGIT: '[0-9]',
  HEXDIGIT: '[0-9a-fA-F]',
  INT,
  SIGNED_INT: `[+-]?${INT}`,
  DECIMAL,
  _EXP: EXPONENT,
  FLOAT,
  SIGNED_FLOAT: `[+-]?${FLOAT}`,
  NUMBER,
  SIGNED_NUMBER: `[+-]?${NUMBER}`,
  ESCAPED_STRING: '"([^"\\\\]|\\\\.)*"',
  LCASE_LETTER: '[a-z]',
  UCASE_LETTER: '[A-Z]',
  LETTER: '[a-zA-Z]',
  WORD: '[a-zA-Z]+',
  CNAME: '[_a-zA-Z][_a-zA-Z0-9]*',
  WS_INLINE: '[ \t]+',
  WS: '[ \t\f\r\n]+',
  CR: '\r',
  LF: '\n',
  NEWLINE: '(\r?\n)+',
  SH_COMMENT: '#.*',
  CPP_COMMENT: '//.*',
  C_COMMENT: '/\\*[^*]*\\*+([^/*][^*]*\\*+)*/',
  SQL_COMMENT: '--.*',
};
