import { queryOptions } from "@tanstack/react-query";
import { allPages, api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Trip } from "../api/schema";
import { Form, SubmitButton } from "../ui/Form";

export const linkedProvidersQuery = queryOptions({
  queryKey: queryKeys.settings.ownProviders,
  queryFn: () => allPages((query) => api.GET("/me/providers", { params: { query } })),
});

/** Leaves for an identity provider, which sends the browser back to the trip's `next`. */
export async function visitProvider(id: string, trip: Trip): Promise<void> {
  const { url } = await ok(api.POST("/auth/sso/{id}/start", { params: { path: { id } }, body: trip }));
  location.assign(url);
}

export function ProviderButtons({ providers, trip }: { providers: { id: string; name: string }[]; trip: Trip }) {
  return providers.map(({ id, name }) => (
    <Form key={id} className="stack other-way" onSubmit={() => visitProvider(id, trip)}>
      <SubmitButton variant="plain">
        <span className="truncate">Continue with {name}</span>
      </SubmitButton>
    </Form>
  ));
}

export function Or() {
  return <p className="or muted small">or</p>;
}
