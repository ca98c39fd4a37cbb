import { TextField } from "../ui/Field";
import type { FieldReader } from "../ui/Form";

/** The name and description of a workspace, a group or a key. */
export function NameFields({ of }: { of?: { name: string; description?: string } }) {
  return (
    <>
      <TextField label="Name" name="name" defaultValue={of?.name} autoComplete="off" required />
      <TextField
        label="Description"
        name="description"
        defaultValue={of?.description}
        placeholder="Optional"
        autoComplete="off"
      />
    </>
  );
}

export function readNameFields(field: FieldReader) {
  return { name: field("name"), description: field("description") };
}
