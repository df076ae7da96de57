# The reference server. `npx mcptt-conformance image` builds it; so does this, in a checkout after `npm ci`:
#   docker build -f docker/Dockerfile -t mcptt-conformance .
# The base needs only `node` on its PATH, and the build needs no network.
ARG BASE=node:22-slim

FROM ${BASE} AS gather
COPY . /source
RUN ["node", "/source/dist/src/container/gather.js", "/app"]

FROM ${BASE}
COPY --from=gather /app /app
ENV NODE_ENV=production MCPTT_HEALTH_ADDRESS=udp://127.0.0.1:5060
# The user `node` of the official images, by number, as another base may not know the name.
USER 1000:1000
HEALTHCHECK --interval=15s --timeout=10s --start-period=20s CMD ["node", "/app/dist/src/container/health.js"]
ENTRYPOINT ["node", "/app/dist/src/cli/main.js"]
CMD ["serve"]
