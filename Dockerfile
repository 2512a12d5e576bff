FROM node:24.24.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# serialport brings its binaries for amd64 and aarch64, so nothing is compiled.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY src src
COPY addon addon
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24.24.0-bookworm-slim
WORKDIR /app
ENV NODE_ENV=production HEARTHGATE_DATA=/data
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY json-schema json-schema
# The health check passes while the process is responsive. A restart would not bring back a broker or a stick.
HEALTHCHECK --interval=30s --start-period=30s CMD find "${TMPDIR:-/tmp}/hearthgate.alive" -mmin -1 | grep -q .
ENTRYPOINT ["node", "/app/dist/addon/entry.js"]
CMD ["run"]
