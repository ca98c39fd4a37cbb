import "./public.css";
import { useQuery } from "@tanstack/react-query";
import { useEffect, useRef } from "react";
import { Link } from "wouter";
import { ApiError, api, hasStatus, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { PublicPage as Published } from "../api/schema";
import { FileView } from "../notes/FileView";
import { NoteIcon } from "../notes/NoteIcon";
import { Drawn } from "../render/Drawn";
import { drawPage, showAnchor } from "../render/page";
import { whenDrawn } from "../render/pending";
import { TextField } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { Loaded } from "../ui/Loaded";
import { CardPage, Logo, useTitle } from "../ui/Page";
import { formatDate } from "../ui/Time";

/** A note that was published, or one below it. It needs no account. */
export default function PublicPage({ token, id }: { token: string; id?: string }) {
  const query = useQuery({
    queryKey: queryKeys.publicPage(token, id),
    queryFn: () => ok(api.GET("/public/{token}", { params: { path: { token }, query: { note_id: id } } })),
  });

  if (query.error instanceof ApiError && query.error.code === "password_required") {
    const unlock = async (password: string) => {
      await ok(api.POST("/public/{token}/unlock", { params: { path: { token } }, body: { password } }));
      await query.refetch();
    };
    return (
      <CardPage title="This page needs a password" description="Ask whoever gave you the link.">
        <Form onSubmit={(field) => unlock(field("password"))}>
          <TextField label="Password" name="password" type="password" required autoFocus />
          <SubmitButton>Open</SubmitButton>
        </Form>
      </CardPage>
    );
  }
  if (hasStatus(query.error, 400, 404, 410)) {
    return (
      <CardPage
        title="This page is not available"
        description="The link may have expired or been deleted. Ask whoever gave it to you for a new one."
      />
    );
  }
  return <Loaded query={query}>{(page) => <Article key={page.id} token={token} page={page} />}</Loaded>;
}

function Article({ token, page }: { token: string; page: Published }) {
  useTitle(page.title);
  const body = useRef<HTMLElement>(null);
  // Files that the text shows anyway are not worth listing under it.
  const children = page.children.filter(({ id, kind }) => kind !== "file" || !page.html.includes(id));

  useEffect(() => {
    const text = body.current;
    const show = () => text && showAnchor(text, location.hash.slice(1));
    if (!show()) scrollTo(0, 0);
    // Diagrams and images above the heading push it down as they arrive.
    else if (text) void whenDrawn(text).then(show);
  }, []);

  return (
    <div className="public">
      <main ref={body} className="stack">
        {page.path.length > 0 && (
          <nav className="row wrap muted" aria-label="Breadcrumbs">
            {page.path.map(({ id, title }) => (
              <Link key={id} href={`/p/${token}/${id}`}>
                {title}
              </Link>
            ))}
          </nav>
        )}
        <header>
          <h1 className="note-title">{page.title}</h1>
          <p className="muted small">Updated {formatDate(page.updated_at)}</p>
        </header>
        <Drawn draw={() => drawPage(page.html)} inputs={[page.html]} />
        {page.file_url && <FileView name={page.title} src={page.file_url} />}
        {children.length > 0 && (
          <ul className="list" aria-label="Inside this note">
            {children.map((child) => (
              <li key={child.id}>
                <NoteIcon note={child} />
                <Link href={`/p/${token}/${child.id}`}>{child.title}</Link>
              </li>
            ))}
          </ul>
        )}
      </main>
      <footer className="row muted small">
        Published with <Logo />
      </footer>
    </div>
  );
}
