import { rolesUpTo } from "../api/roles";
import { SelectField } from "../ui/Field";
import { capitalise } from "../ui/words";

/** The roles that an admin can give. */
export const roleOptions = rolesUpTo("admin").map((role) => (
  <option key={role} value={role}>
    {capitalise(role)}
  </option>
));

export const roleField = (
  <SelectField label="Role" name="role" defaultValue="editor">
    {roleOptions}
  </SelectField>
);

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
