/** Lets the source type-check before extras/llama-cpp is installed. A pattern yields to the real package's types. */
declare module 'node-llama-cpp*' {
  interface Resource {
    dispose(): Promise<void>;
  }
  interface Weights extends Resource {
    createContext(options: object): Promise<never>;
  }
  interface Llama extends Resource {
    maxThreads: number;
    loadModel(options: object): Promise<Weights>;
  }
  export const LlamaLogLevel: { error: string };
  export function getLlama(options: object): Promise<Llama>;
}
