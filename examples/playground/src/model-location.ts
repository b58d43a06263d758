/** Turns what was typed in the model field into the URL of a folder. */

/** Set in vite.config.ts. */
declare const HUB_URL: string;

/** Empty text is the demo model, which is served beside the page. */
export function modelUrl(text: string): string {
  if (text === '') return new URL('.', location.href).href;
  const hub = HUB_URL.replace(/\/*$/, '/');
  const id = text.startsWith(hub) ? text.slice(hub.length).replace(/(\/tree\/main)?\/?$/, '') : text;
  if (/^\w[\w.-]*(\/\w[\w.-]*)?$/.test(id)) return `${hub}${id}/resolve/main/`;
  if (/^https?:\/\//.test(text)) return text;
  throw new Error(`"${text}" is not a hub id, such as owner/name, or the URL of a model's folder.`);
}
