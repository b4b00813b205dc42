// The interactive reference. A signed-in reader's trials go out with the page's own session.

import { csrfToken } from "../common/api.js";

SwaggerUIBundle({
  url: "/api/v1/openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  defaultModelsExpandDepth: -1,
  validatorUrl: null, // or Swagger UI has the schema checked by its makers' server
  requestInterceptor: (request) => Object.assign(request, { headers: { ...request.headers, "X-CSRFToken": csrfToken() } }),
});
