import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Person } from "../api/schema";
import { Avatar } from "../ui/Avatar";
import { usePicker } from "../ui/Picker";
import { useDebounced } from "../ui/useDebounced";

interface PersonPickerProps {
  label: string;
  offers?: (person: Person & { is_guest?: boolean }) => boolean;
  onPick: (person: Person) => void;
}

/** A field that looks people up in the hub's directory. */
export function PersonPicker({ label, offers = () => true, onPick }: PersonPickerProps) {
  const [text, setText] = useState("");
  const q = useDebounced(text.trim());
  const found = useQuery({
    queryKey: queryKeys.directory(q),
    queryFn: async () => (q ? (await ok(api.GET("/users", { params: { query: { q, limit: 20 } } }))).items : []),
    placeholderData: keepPreviousData,
  });
  const choices = (text.trim() ? (found.data ?? []) : []).filter(offers).map((person) => ({
    key: person.id,
    content: (
      <>
        <Avatar name={person.name} />
        <span className="grow truncate">{person.name}</span>
        <span className="muted small truncate">{person.username}</span>
      </>
    ),
    pick() {
      setText("");
      onPick(person);
    },
  }));
  const stale = q !== text.trim() || found.isPlaceholderData || found.isPending;
  const { input, list } = usePicker({ label, text, onText: setText, choices, stale });
  const nobody = text.trim() && !stale && <p className="menu-label">Nobody by that name</p>;
  return (
    <div className="picker-field">
      <input className="input" placeholder={label} {...input} onBlur={() => setText("")} />
      {(list || nobody) && <div className="menu">{list || nobody}</div>}
    </div>
  );
}
