// Starts Swagger UI. It is a file because the content security policy allows no inline script.
SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  // By default Swagger UI sends the document's address to an outside validator.
  validatorUrl: null,
});
