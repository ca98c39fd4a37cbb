import "./settings.css";
import { Ellipsis } from "lucide-react";
import { Children, type ReactNode } from "react";
import { Button, IconButton } from "../ui/Button";
import { CopyField } from "../ui/Copy";
import { showMessage } from "../ui/Dialog";
import { Menu } from "../ui/Menu";
import { count } from "../ui/words";

/** A boxed list of Row. `empty` stands in when it has none. */
export function Rows({ label, empty, children }: { label: string; empty?: ReactNode; children: ReactNode }) {
  if (!Children.toArray(children).length) {
    return empty && <div className="panel">{typeof empty === "string" ? <p className="muted">{empty}</p> : empty}</div>;
  }
  return (
    <ul className="rows" aria-label={label}>
      {children}
    </ul>
  );
}

interface RowProps {
  icon?: ReactNode;
  name: ReactNode;
  badges?: ReactNode;
  /** Short facts for one line; those that are false or empty are left out. */
  facts?: ReactNode[];
  /** A further line, or a sentence. */
  more?: ReactNode;
  /** Its controls. */
  children?: ReactNode;
}

export function Row({ icon, name, badges, facts = [], more, children }: RowProps) {
  return (
    <li>
      {icon}
      <div className="grow">
        <div className="row-name">
          <strong>{name}</strong>
          {badges}
        </div>
        <div className="facts muted small">{Children.map(facts, (fact) => fact && <span>{fact}</span>)}</div>
        {more && <div className="muted small">{more}</div>}
      </div>
      {children && <div className="row">{children}</div>}
    </li>
  );
}

export function RowMenu({ name, children }: { name: string; children: ReactNode }) {
  return <Menu trigger={<IconButton icon={Ellipsis} label={`Actions for ${name}`} />}>{children}</Menu>;
}

/** Rows for what has expired or been revoked, folded away. */
export function PastRows({ what, children }: { what: string; children: ReactNode[] }) {
  if (!children.length) return null;
  return (
    <details className="past">
      <summary className="muted">{count(children.length, what)}</summary>
      <Rows label={`${what}s`}>{children}</Rows>
    </details>
  );
}

interface Pages {
  hasNextPage: boolean;
  isFetchingNextPage: boolean;
  fetchNextPage: () => unknown;
}

export function ShowMore({ query }: { query: Pages }) {
  if (!query.hasNextPage) return null;
  return (
    <Button busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage()}>
      Show more
    </Button>
  );
}

/** An address that has to be entered elsewhere. */
export function LabelledCopyField({ label, value }: { label: string; value: string }) {
  return (
    <div className="field">
      <span className="label">{label}</span>
      <CopyField what={label} value={value} />
    </div>
  );
}

/** Shows a key or a link to be copied and handed on. */
export function showToCopy(shown: { title: string; what: string; value: string; advice: ReactNode }): void {
  showMessage(shown.title, () => (
    <>
      <p>{shown.advice}</p>
      <CopyField what={shown.what} value={shown.value} />
    </>
  ));
}
