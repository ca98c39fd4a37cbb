import { Drawn } from "../render/Drawn";
import { drawEmbed } from "../render/embed";

/** A file of its own, so that only a workspace with a home page loads what draws notes. */
export default function HomeNote({ id }: { id: string }) {
  return (
    <section className="home-note" aria-label="Home page">
      <Drawn draw={() => drawEmbed(id)} inputs={[id]} />
    </section>
  );
}
