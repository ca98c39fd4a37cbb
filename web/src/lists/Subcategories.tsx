import { Plus, X } from "lucide-react";
import { useState } from "react";
import { Button, IconButton } from "../ui/Button";
import type { FieldReader } from "../ui/Form";

const fieldName = (index: number) => `subcategory ${index}`;

/** A field for each subcategory, so that a changed name is known for a rename, and keeps its notes. */
export function SubcategoryFields({ names }: { names: string[] }) {
  const [shown, setShown] = useState(() => [...names.keys()]);
  const [made, setMade] = useState(names.length);
  function add() {
    setShown([...shown, made]);
    setMade(made + 1);
  }
  return (
    <fieldset className="subcategory-fields field">
      <legend>Subcategories (optional)</legend>
      <input type="hidden" name="subcategories" value={made} />
      {shown.map((index, place) => (
        <div key={index} className="row">
          <input
            className="input"
            aria-label={`Subcategory ${place + 1}`}
            name={fieldName(index)}
            defaultValue={names[index]}
            maxLength={200}
            // biome-ignore lint/a11y/noAutofocus: the user has just asked for this field
            autoFocus={index >= names.length}
          />
          <IconButton
            icon={X}
            label={`Remove subcategory ${place + 1}`}
            onClick={() => setShown(shown.filter((other) => other !== index))}
          />
        </div>
      ))}
      <div className="row">
        <Button small icon={Plus} onClick={add}>
          Add a subcategory
        </Button>
      </div>
    </fieldset>
  );
}

export function readSubcategories(field: FieldReader, old: string[]) {
  const typed = Array.from({ length: Number(field("subcategories")) }, (_, index) => field(fieldName(index)).trim());
  const renames = old.flatMap((name, index) => (typed[index] && typed[index] !== name ? [[name, typed[index]]] : []));
  return { subcategories: typed.filter(Boolean), renamed: Object.fromEntries(renames) as Record<string, string> };
}
