/** Options from labels and their values. */
export function options(choices: Record<string, string | number>) {
  return Object.entries(choices).map(([label, value]) => (
    <option key={label} value={value}>
      {label}
    </option>
  ));
}

/** The domains that were typed into one field. */
export function splitList(text: string): string[] {
  return [...new Set(text.toLowerCase().split(/[\s,;]+/))].filter(Boolean);
}

/** For a field whose text a browser must neither complete nor correct. */
export const verbatim = { autoComplete: "off", autoCapitalize: "none", spellCheck: false };
