/** "1 note", "1,200 notes". */
export function count(n: number, one: string, many = `${one}s`): string {
  return `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export const isMac = () => /Mac|iPhone|iPad/.test(navigator.platform);

/** Spells a CodeMirror key name such as "Mod-Shift-x" for this keyboard. */
export function shortcut(key: string): string {
  const parts = key.split("-").map(capitalise);
  if (!isMac()) return parts.join("+").replace("Mod", "Ctrl");
  return parts.join("").replace("Mod", "⌘").replace("Shift", "⇧").replace("Alt", "⌥");
}

/** "512 bytes", "1.5 GiB", as the hub's own messages spell a limit. */
export function inUnits(bytes: number): string {
  const step = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  if (!step) return count(bytes, "byte");
  return `${Number((bytes / 1024 ** step).toFixed(1))} ${["KiB", "MiB", "GiB", "TiB"][step - 1]}`;
}
