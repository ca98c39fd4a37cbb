import { useQuery } from "@tanstack/react-query";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { User } from "../../api/schema";
import { Dialog, showDialog } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { LinkedRow } from "../account/LinkedProviders";
import { Rows } from "../parts";

export function showUserProviders({ id, name }: User): void {
  showDialog((close) => (
    <Dialog title={`Providers of ${name}`} size="medium" onClose={close}>
      <Links id={id} />
    </Dialog>
  ));
}

function Links({ id }: { id: string }) {
  const query = useQuery({
    queryKey: queryKeys.settings.userProviders(id),
    queryFn: () => allPages((query) => api.GET("/users/{id}/providers", { params: { path: { id }, query } })),
  });
  const unlink = (provider_id: string) =>
    ok(api.DELETE("/users/{id}/providers/{provider_id}", { params: { path: { id, provider_id } } }));
  return (
    <Loaded query={query}>
      {(linked) => (
        <Rows label="Providers" empty="No provider is linked to this account.">
          {linked.map((link) => (
            <LinkedRow key={link.provider_id} link={link} unlink={unlink} />
          ))}
        </Rows>
      )}
    </Loaded>
  );
}
