import { allPages, api, ok } from "../../api/client";
import type { FormerPlace, User } from "../../api/schema";
import { ask } from "../../ui/Dialog";
import { Checkbox } from "../../ui/Field";
import { capitalise } from "../../ui/words";
import { byId, saveSetting } from "../save";

function hintOf({ role, custom_role_name, manages }: FormerPlace): string | undefined {
  if (role) return `As ${custom_role_name ?? role}`;
  return manages ? "As its manager" : undefined;
}

/** Offers back the workspaces and groups that a user lost with their account. It reports whether there are any. */
export async function offerFormerPlaces({ id, name }: User): Promise<boolean> {
  const places = await allPages((query) => api.GET("/users/{id}/former-places", { params: { path: { id }, query } }));
  if (!places.length) return false;
  ask({
    title: `Put ${name} back?`,
    body: (
      <>
        <p>They were in these. Whoever runs each one is told. Notes that were shared with them must be shared again.</p>
        {places.map((place) => (
          <Checkbox
            key={place.id}
            label={`${capitalise(place.kind)} ${place.name}`}
            hint={hintOf(place)}
            name={place.id}
            defaultChecked
          />
        ))}
      </>
    ),
    action: "Put back",
    onConfirm(field) {
      const ids = places.map((place) => place.id).filter(field);
      if (!ids.length) throw new Error("Tick at least one, or cancel");
      return saveSetting(ok(api.POST("/users/{id}/rejoin", { ...byId(id), body: { ids } })), `${name} is back`);
    },
  });
  return true;
}
