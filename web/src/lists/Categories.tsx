import { useQuery } from "@tanstack/react-query";
import { Bookmark, Pencil, Plus, Trash2 } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import { api, ok, refresh } from "../api/client";
import { categoriesQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Category } from "../api/schema";
import { Button } from "../ui/Button";
import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";
import { Loaded } from "../ui/Loaded";
import { Badge } from "../ui/Notice";
import { Empty, Page } from "../ui/Page";
import { count } from "../ui/words";
import { NoteList } from "./NoteList";
import { readSubcategories, SubcategoryFields } from "./Subcategories";

/** Creates a category, or edits the one given. */
export function askForCategory(old?: Category, onSaved?: (category: Category) => void): void {
  ask({
    title: old ? "Edit the category" : "New category",
    body: (
      <>
        <TextField label="Name" name="name" required defaultValue={old?.name} />
        <TextField label="Description (optional)" name="description" defaultValue={old?.description} />
        <SubcategoryFields names={old?.subcategories ?? []} />
      </>
    ),
    action: old ? "Save" : "Create",
    async onConfirm(field) {
      const { subcategories, renamed } = readSubcategories(field, old?.subcategories ?? []);
      const body = { name: field("name"), description: field("description"), subcategories };
      const saved = await ok(
        old
          ? api.PATCH("/categories/{id}", {
              params: { path: { id: old.id } },
              body: { ...body, renamed_subcategories: renamed },
            })
          : api.POST("/categories", { body }),
      );
      onSaved?.(saved);
      await refresh(queryKeys.categories, queryKeys.labels.all, queryKeys.notes.all);
    },
  });
}

function askToDelete({ id, name }: Category) {
  ask({
    title: `Delete “${name}”?`,
    body: "Its notes stay where they are, and only lose this label.",
    action: "Delete",
    danger: true,
    async onConfirm() {
      await ok(api.DELETE("/categories/{id}", { params: { path: { id } } }));
      navigate("/categories");
      await refresh(queryKeys.categories);
    },
  });
}

export function CategoriesPage() {
  const add = (
    <Button icon={Plus} onClick={() => askForCategory()}>
      New category
    </Button>
  );
  return (
    <Page
      title="Categories"
      description="Your own labels, for any note that you can read. Nobody else sees them."
      actions={add}
    >
      <Loaded query={useQuery(categoriesQuery)}>
        {(categories) =>
          categories.length ? (
            <ul className="note-rows">
              {categories.map(({ id, name, description, subcategories, note_count }) => (
                <li key={id} className="note-row wrap">
                  <Bookmark />
                  <span className="grow">
                    <Link href={`/categories/${id}`} className="line truncate">
                      {name}
                    </Link>
                    <span className="line muted small truncate">{description}</span>
                  </span>
                  {subcategories.map((sub) => (
                    <Badge key={sub}>{sub}</Badge>
                  ))}
                  <span className="muted small">{count(note_count, "note")}</span>
                </li>
              ))}
            </ul>
          ) : (
            <Empty icon={Bookmark} title="No categories yet">
              Gather notes from different workspaces under a name such as “To read”.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

export function CategoryPage({ id }: { id: string }) {
  const [chosen, setSubcategory] = useState<string>();
  return (
    <Loaded query={useQuery(categoriesQuery)}>
      {(categories) => {
        const category = categories.find((other) => other.id === id);
        if (!category) return <Empty icon={Bookmark} title="There is no such category" />;
        const subcategory = category.subcategories.find((name) => name === chosen);
        const actions = (
          <>
            <Button icon={Pencil} onClick={() => askForCategory(category)}>
              Edit
            </Button>
            <Button icon={Trash2} onClick={() => askToDelete(category)}>
              Delete
            </Button>
          </>
        );
        const empty = (
          <Empty icon={Bookmark} title="No notes in this category">
            Choose Categories in a note's menu to add it.
          </Empty>
        );
        return (
          <Page title={category.name} description={category.description} actions={actions}>
            {category.subcategories.length > 0 && (
              <div className="tabs">
                {[undefined, ...category.subcategories].map((name) => (
                  <button
                    key={name ?? ""}
                    type="button"
                    aria-pressed={name === subcategory}
                    onClick={() => setSubcategory(name)}
                  >
                    {name ?? "All"}
                  </button>
                ))}
              </div>
            )}
            <NoteList filter={{ category_id: id, subcategory }} empty={empty} />
          </Page>
        );
      }}
    </Loaded>
  );
}
