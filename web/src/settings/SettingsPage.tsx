import "./settings.css";
import type { ReactNode } from "react";
import { Link, useSearchParams } from "wouter";
import { Page } from "../ui/Page";

export interface Tab {
  /** Its value of ?section=. */
  id: string;
  label: string;
  /** False hides the tab from somebody who may not use it. */
  page: ReactNode;
}

interface SettingsPageProps {
  title: string;
  description: ReactNode;
  tabs: Tab[];
}

function reveal(link: HTMLElement | null) {
  link?.scrollIntoView({ block: "nearest", inline: "center" });
}

export function SettingsPage({ title, description, tabs }: SettingsPageProps) {
  const wanted = useSearchParams()[0].get("section");
  const shown = tabs.filter(({ page }) => page);
  const current = shown.find(({ id }) => id === wanted) ?? shown[0];
  return (
    <Page title={title} description={description}>
      <nav className="tabs settings-tabs" aria-label="Sections">
        {shown.map((tab) => (
          <Link
            key={tab.id}
            href={`${location.pathname}?section=${tab.id}`}
            aria-current={tab === current ? "page" : undefined}
            ref={tab === current ? reveal : undefined}
          >
            {tab.label}
          </Link>
        ))}
      </nav>
      <div className="settings" key={current?.id}>
        {current?.page}
      </div>
    </Page>
  );
}
