import { Compass } from "lucide-react";
import { lazy } from "react";
import { Link, Route, Switch, useLocation } from "wouter";
import { prefetchNote } from "../api/notes";
import { InboxPage } from "../inbox/InboxPage";
import { CategoriesPage, CategoryPage } from "../lists/Categories";
import { RecentPage, SharedPage } from "../lists/Recent";
import { TagPage, TagsPage } from "../lists/Tags";
import { TrashPage } from "../lists/Trash";
import { WorkspacePage } from "../lists/Workspace";
import { SearchPage } from "../search/SearchPage";
import { deferred } from "../ui/deferred";
import { Empty, useTitle } from "../ui/Page";
import { Frame } from "./Frame";

const NotePage = deferred(() => import("../notes/NotePage"));
const AccountSettings = lazy(() => import("../settings/account/AccountSettings"));
const WorkspaceSettings = lazy(() => import("../settings/workspace/WorkspaceSettings"));
const HubSettings = lazy(() => import("../settings/hub/HubSettings"));

// The editor is fetched once the first page is shown, so that the first note opens at once too.
setTimeout(NotePage.preload, 500);

// A note is asked for before the page that it replaces is taken down.
addEventListener("pushState", () => {
  const id = /^\/notes\/([\w-]+)$/.exec(location.pathname)?.[1];
  if (id) prefetchNote(id);
});

/** The pages beside the sidebar. */
export function Routes() {
  const [path] = useLocation();
  return (
    <Switch>
      <Route path="/notes/:id">{({ id }) => <NotePage key={id} id={id} />}</Route>
      <Route>
        <Frame key={path}>
          <Switch>
            <Route path="/" component={RecentPage} />
            <Route path="/inbox" component={InboxPage} />
            <Route path="/shared" component={SharedPage} />
            <Route path="/search" component={SearchPage} />
            <Route path="/tags" component={TagsPage} />
            <Route path="/tags/*">{(params) => <TagPage tag={params["*"] ?? ""} />}</Route>
            <Route path="/categories" component={CategoriesPage} />
            <Route path="/categories/:id">{({ id }) => <CategoryPage id={id} />}</Route>
            <Route path="/trash" component={TrashPage} />
            <Route path="/workspaces/:id">{({ id }) => <WorkspacePage id={id} />}</Route>
            <Route path="/workspaces/:id/settings">{({ id }) => <WorkspaceSettings id={id} />}</Route>
            <Route path="/settings" component={AccountSettings} />
            <Route path="/admin" component={HubSettings} />
            <Route component={NotFound} />
          </Switch>
        </Frame>
      </Route>
    </Switch>
  );
}

function NotFound() {
  useTitle("Page not found");
  return (
    <Empty icon={Compass} title="There is no such page" actions={<Link href="/">Go to recent notes</Link>}>
      The address may be mistyped.
    </Empty>
  );
}
