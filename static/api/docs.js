// The interactive reference. A signed-in reader's trials go out with the page's own session.

import { csrfToken } from "../common/api.js";
import { $, $$ } from "../common/dom.js";

SwaggerUIBundle({
  url: "/api/v1/openapi.json",
  dom_id: "#reference",
  defaultModelsExpandDepth: -1,
  docExpansion: "none",
  syntaxHighlight: false, // its colours lack contrast
  validatorUrl: null, // or Swagger UI has the schema checked by its makers' server
  requestInterceptor: (request) => Object.assign(request, { headers: { ...request.headers, "X-CSRFToken": csrfToken() } }),
});

// Swagger UI leaves these without a name for screen readers.
const NAMES = { ".copy-to-clipboard button": "Copy", textarea: "Request body", ".parameters :is(input, select)": "Value" };
new MutationObserver(() => {
  for (const [selector, name] of Object.entries(NAMES)) $$(`${selector}:not([aria-label])`).forEach((node) => node.setAttribute("aria-label", name));
}).observe($("#reference"), { childList: true, subtree: true });
