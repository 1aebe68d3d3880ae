// One picture's file, however slow the line.

const STALL_MS = 30000;
const LOSSLESS_WEBP = "UklGRh4AAABXRUJQVlA4TBEAAAAvAAAAAAdQwAIWsP+BiOh/AAA="; // a single pixel

export const decode = (blob) => createImageBitmap(blob, { colorSpaceConversion: "none" });

const accepted = decode(new Blob([Uint8Array.from(atob(LOSSLESS_WEBP), (letter) => letter.charCodeAt(0))])).then(
  () => "image/webp, image/png",
  () => "image/png",
);

/** Gives up only when nothing arrives for a while. `progress` is told the share that has arrived. */
export async function download(url, progress) {
  const stall = new AbortController();
  let timer;
  const alive = () => {
    clearTimeout(timer);
    timer = setTimeout(() => stall.abort(), STALL_MS);
  };
  try {
    alive();
    const response = await fetch(url, { headers: { Accept: await accepted }, priority: "low", signal: stall.signal });
    if (!response.ok) throw new Error("no picture");
    const length = Number(response.headers.get("Content-Length")) || Infinity;
    const reader = response.body.getReader();
    const chunks = [];
    for (let read, arrived = 0; !(read = await reader.read()).done; alive()) {
      chunks.push(read.value);
      progress(Math.min(1, (arrived += read.value.length) / length));
    }
    const blob = new Blob(chunks);
    if (!(await isWholeAndLossless(blob))) throw new Error("not a whole picture");
    return blob;
  } finally {
    clearTimeout(timer);
  }
}

/** Some browsers decode half a file without complaint, and a proxy may recode it. */
async function isWholeAndLossless(blob) {
  const text = (start, end) => blob.slice(start, end).text();
  if ((await text(8, 16)) !== "WEBPVP8L") return (await text(-8, -4)) === "IEND";
  return new DataView(await blob.slice(4, 8).arrayBuffer()).getUint32(0, true) + 8 === blob.size;
}
