import type { LucideIcon } from "lucide-react";
import { type ReactNode, useEffect } from "react";

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Felloe`;
  }, [title]);
}

interface Titled {
  title: string;
  description?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

function Header({ as: Heading, title, description, actions }: Titled & { as: "h1" | "h2" }) {
  return (
    <header className="row wrap">
      <div className="grow">
        <Heading>{title}</Heading>
        {description && <p className="muted">{description}</p>}
      </div>
      {actions && <div className="row wrap">{actions}</div>}
    </header>
  );
}

/** A page beside the sidebar. */
export function Page(props: Titled) {
  useTitle(props.title);
  return (
    <div className="page">
      <Header as="h1" {...props} />
      {props.children}
    </div>
  );
}

export function Section(props: Titled) {
  return (
    <section className="section stack" aria-label={props.title}>
      <Header as="h2" {...props} />
      {props.children}
    </section>
  );
}

export function Logo() {
  return (
    <span className="logo row">
      <img src="/icon.svg" alt="" width={28} height={28} />
      Felloe
    </span>
  );
}

/** A page without the sidebar: one card in the middle, as for signing in. */
export function CardPage({ title, description, footer, children }: Omit<Titled, "actions"> & { footer?: ReactNode }) {
  useTitle(title);
  return (
    <main className="card-page">
      <Logo />
      <div className="card stack">
        <h1>{title}</h1>
        {description && <p className="muted">{description}</p>}
        {children}
      </div>
      {footer && <div className="muted">{footer}</div>}
    </main>
  );
}

export function Empty({ icon: Icon, title, actions, children }: Omit<Titled, "description"> & { icon: LucideIcon }) {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <p className="muted">{children}</p>}
      {actions && <div className="row wrap">{actions}</div>}
    </div>
  );
}

/** Children are the rows. Name a column of buttons "". */
export function Table({ label, columns, children }: { label: string; columns: string[]; children: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a wide table must be scrollable by keyboard
    <section className="table-scroll" aria-label={`${label} table`} tabIndex={0}>
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column}>{column || <span className="visually-hidden">Actions</span>}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </section>
  );
}
