// Writes src/openapi.ts from the service's OpenAPI document. Every build does so, and so the types are never stale.
import { readFileSync, writeFileSync } from "node:fs";
import { URL } from "node:url";
import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";

const document = readFileSync(new URL("../../internal/service/httpapi/openapi.json", import.meta.url), "utf8");
// These integers can reach 2^53, and are then read as a bigint.
const wide = /(\/Money|\/random|serial|eligibility|points)$/;
const kinds = [ts.SyntaxKind.NumberKeyword, ts.SyntaxKind.BigIntKeyword];
const types = await openapiTS(JSON.parse(document), {
  // A field that has a default may be left out of a request.
  defaultNonNullable: false,
  transform: (schema, { path }) =>
    schema.type === "integer" && wide.test(path)
      ? ts.factory.createUnionTypeNode(kinds.map((kind) => ts.factory.createKeywordTypeNode(kind)))
      : undefined,
});
writeFileSync(new URL("src/openapi.ts", import.meta.url), `// Written by generate.js.\n${astToString(types)}`);
