/** A file with its path in what was chosen or dropped. A folder has no file. */
export interface Picked {
  path: string;
  file?: File;
}

export function chosen(files: FileList | null): Picked[] {
  return [...(files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
}

/** Must be called during the drop event, after which the browser empties its list. */
export async function dropped(data: DataTransfer): Promise<Picked[]> {
  const entries = [...data.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length ? (await Promise.all(entries.map(walk))).flat() : chosen(data.files);
}

async function walk(entry: FileSystemEntry): Promise<Picked[]> {
  const path = entry.fullPath.slice(1);
  if (entry.isFile)
    return [{ path, file: await new Promise((...then) => (entry as FileSystemFileEntry).file(...then)) }];
  const found: Picked[][] = [[{ path }]];
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  while (!entry.name.startsWith(".")) {
    const some = await new Promise<FileSystemEntry[]>((...then) => reader.readEntries(...then));
    if (!some.length) break;
    found.push(...(await Promise.all(some.map(walk))));
  }
  return found.flat();
}

const encoder = new TextEncoder();
const padding = (size: number) => new Uint8Array((512 - (size % 512)) % 512);

function header(type: string, size: number, modified = 0): Uint8Array<ArrayBuffer> {
  const block = new Uint8Array(512);
  const put = (at: number, text: string) => block.set(encoder.encode(text), at);
  const octal = (n: number, digits: number) => Math.max(0, Math.floor(n)).toString(8).padStart(digits, "0");
  put(0, "entry");
  put(124, octal(size, 12));
  put(136, octal(modified / 1000, 12));
  put(148, `${" ".repeat(8)}${type}`);
  put(257, "ustar\u000000");
  const sum = block.reduce((total, byte) => total + byte, 0);
  put(148, `${octal(sum, 6)}\0`);
  return block;
}

/** A PAX record starts with its own length. */
function pathRecord(path: string): Uint8Array<ArrayBuffer> {
  const rest = ` path=${path}\n`;
  const bytes = encoder.encode(rest).length;
  return encoder.encode(`${bytes + String(bytes + String(bytes).length).length}${rest}`);
}

/** Returns one file as it is, and several as a tar. The tar only refers to the files, and so takes no memory. */
export function pack(picked: Picked[]): { name: string; content: Blob } {
  const [first] = picked;
  if (picked.length === 1 && first?.file) return { name: first.file.name, content: first.file };
  const parts = picked.flatMap(({ path, file }): BlobPart[] => {
    const name = pathRecord(path);
    // The hub ignores what is hidden, such as .git, so its bytes need not travel.
    const content = !file || /(^|\/)\.(?!felloe-export\.json$)/.test(path) ? new Blob() : file;
    const entry = header(file ? "0" : "5", content.size, file?.lastModified);
    return [header("x", name.length), name, padding(name.length), entry, content, padding(content.size)];
  });
  return { name: "files.tar", content: new Blob([...parts, new Uint8Array(1024)]) };
}
