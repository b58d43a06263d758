/** The parts of node-llama-cpp 3 that we use, by shape, so that our types do not need it installed. */

export interface LlamaModel {
  readonly disposed: boolean;
  readonly fileInfo: { readonly metadata: unknown };
  readonly fileInsights: { readonly isRecurrent: boolean; readonly isHybrid: boolean };
  readonly tokens: {
    readonly bos: number | null;
    readonly eos: number | null;
    readonly shouldPrependBosToken: boolean;
  };
  tokenize(text: string, specialTokens: boolean, options?: 'trimLeadingSpace'): number[];
  isEogToken(token: number): boolean;
}

interface NextRequest {
  generateNext: { probabilities: true; options: { temperature: number; topK: number; topP: number } };
}

export interface LlamaSequence {
  readonly contextTokens: number[];
  readonly needsCheckpoints: boolean;
  readonly tokenMeter: { readonly usedInputTokens: number };
  controlledEvaluate(
    input: (number | [number, NextRequest])[],
  ): Promise<({ next: { probabilities?: Map<number, number> } } | undefined)[]>;
  eraseContextTokenRanges(ranges: { start: number; end: number }[]): Promise<void>;
  takeCheckpoint(): Promise<void>;
  dispose(): unknown;
}

export interface LlamaContext {
  readonly model: LlamaModel;
  readonly contextSize: number;
  readonly sequencesLeft: number;
  readonly disposed: boolean;
  getSequence(): LlamaSequence;
}
