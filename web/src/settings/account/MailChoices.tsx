import { useQuery } from "@tanstack/react-query";
import { api, ok, refresh } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import { Checkbox } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { attempt } from "../../ui/Toast";

const kinds = [
  ["shares", "Notes shared with me"],
  ["mentions", "Mentions of me"],
  ["replies", "Comments on my notes, and replies"],
  ["suggestions", "Suggestions made or decided"],
] as const;

/** Which notifications also come by mail. Each box saves itself. */
export function MailChoices() {
  const query = useQuery({
    queryKey: queryKeys.notificationMail,
    queryFn: () => ok(api.GET("/me/notification-mail")),
    gcTime: 0,
  });
  const choose = (kind: string, box: HTMLInputElement) =>
    attempt(async () => {
      const wanted = box.checked;
      await ok(api.PATCH("/me/notification-mail", { body: { [kind]: wanted } })).catch((error) => {
        box.checked = !wanted;
        throw error;
      });
      await refresh(queryKeys.notificationMail);
    });
  return (
    <Loaded query={query}>
      {(choices) => (
        <div className="stack">
          {kinds.map(([kind, label]) => (
            <Checkbox
              key={kind}
              label={label}
              defaultChecked={choices[kind]}
              onChange={(event) => choose(kind, event.target)}
            />
          ))}
        </div>
      )}
    </Loaded>
  );
}
