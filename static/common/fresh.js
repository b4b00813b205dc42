// Bringing parts of a page up to date without loading it again.

import { request } from "./api.js";
import { $, showLocalTimes } from "./dom.js";

/** The page as the server would send it now. */
export async function freshPage() {
  const page = new DOMParser().parseFromString(await (await request(location.href)).text(), "text/html");
  showLocalTimes(page);
  return page;
}

/** Replaces a part if it has changed. What has an id there keeps its focus and its scrolling. */
export function renew(selector, page) {
  const [old, fresh] = [$(selector), $(selector, page)];
  if (!fresh || old.isEqualNode(fresh)) return;
  const focused = old.contains(document.activeElement) && document.activeElement.id;
  const scrolled = [...old.querySelectorAll(".scroll[id]")].map(({ id, scrollLeft }) => [id, scrollLeft]);
  old.replaceWith(fresh);
  for (const [id, left] of scrolled) document.getElementById(id)?.scrollTo({ left });
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}
