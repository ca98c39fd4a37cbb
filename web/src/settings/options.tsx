import { rolesUpTo } from "../api/roles";
import { capitalise } from "../ui/words";

/** The roles that an admin can give. */
export const roleOptions = rolesUpTo("admin").map((role) => (
  <option key={role} value={role}>
    {capitalise(role)}
  </option>
));

/** Options from labels and their values. */
export function options(choices: Record<string, string | number>) {
  return Object.entries(choices).map(([label, value]) => (
    <option key={label} value={value}>
      {label}
    </option>
  ));
}
