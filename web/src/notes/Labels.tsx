import { useQuery } from "@tanstack/react-query";
import { Bookmark, Plus } from "lucide-react";
import { Link } from "wouter";
import { allPages, api, ok, queryClient, refresh } from "../api/client";
import { categoriesQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Category, Label, Note } from "../api/schema";
import { askForCategory } from "../lists/Categories";
import { Button } from "../ui/Button";
import { Dialog, showDialog } from "../ui/Dialog";
import { Checkbox } from "../ui/Field";
import { Loaded } from "../ui/Loaded";
import { attempt } from "../ui/Toast";

function useLabels(id: string) {
  return useQuery({
    queryKey: queryKeys.labels.of(id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/categories", { params: { path: { id }, query } })),
  });
}

export function LabelChips({ note }: { note: Note }) {
  return useLabels(note.id).data?.map(({ category_id, name, subcategories }) => (
    <Link key={category_id} href={`/categories/${category_id}`} className="badge tone-neutral">
      <Bookmark />
      {subcategories.length ? `${name}: ${subcategories.join(", ")}` : name}
    </Link>
  ));
}

export function showLabels(id: string): void {
  showDialog((close) => (
    <Dialog title="Categories" onClose={close}>
      <Labels id={id} />
    </Dialog>
  ));
}

function Labels({ id }: { id: string }) {
  const categories = useQuery(categoriesQuery);
  const labels = useLabels(id);

  /** Without subcategories, takes the label off. */
  function set({ id: category_id, name }: Category, subcategories?: string[]) {
    const others = labels.data?.filter((label) => label.category_id !== category_id) ?? [];
    queryClient.setQueryData<Label[]>(
      queryKeys.labels.of(id),
      subcategories ? [...others, { category_id, name, subcategories }] : others,
    );
    const route = "/notes/{id}/categories/{category_id}";
    const params = { path: { id, category_id } };
    void attempt(() =>
      subcategories ? ok(api.PUT(route, { params, body: { subcategories } })) : ok(api.DELETE(route, { params })),
    ).then(() => refresh(queryKeys.labels.all, queryKeys.categories, queryKeys.notes.all));
  }

  function choices(category: Category) {
    const chosen = labels.data?.find((label) => label.category_id === category.id)?.subcategories;
    return (
      <div key={category.id}>
        <Checkbox label={category.name} checked={!!chosen} onChange={() => set(category, chosen ? undefined : [])} />
        {chosen && (
          <div className="subcategories">
            {category.subcategories.map((name) => (
              <Checkbox
                key={name}
                label={name}
                checked={chosen.includes(name)}
                onChange={() =>
                  set(category, chosen.includes(name) ? chosen.filter((other) => other !== name) : [...chosen, name])
                }
              />
            ))}
          </div>
        )}
      </div>
    );
  }

  return (
    <div className="stack">
      <p className="muted">Categories are your own labels. Nobody else sees them.</p>
      <Loaded query={labels}>{() => <Loaded query={categories}>{(list) => list.map(choices)}</Loaded>}</Loaded>
      <div className="row">
        <Button icon={Plus} onClick={() => askForCategory(undefined, (made) => set(made, []))}>
          New category
        </Button>
      </div>
    </div>
  );
}
