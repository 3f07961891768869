# The image of one service. From the checkout's root:
#   docker build --file infra/Dockerfile --build-arg SERVICE=Portal .

FROM node:22-bookworm-slim AS node

FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
# Portal's build makes the web page with npm. Neither reaches the final image.
COPY --from=node /usr/local /opt/node
ENV PATH=/opt/node/bin:$PATH
WORKDIR /src
COPY global.json Directory.Build.props Directory.Packages.props .editorconfig ./
COPY shared shared
ARG SERVICE
COPY services/${SERVICE} services/${SERVICE}
# ENTRYPOINT cannot expand an argument, so every service's program gets one more name.
RUN --mount=type=cache,target=/root/.nuget/packages,sharing=locked --mount=type=cache,target=/root/.npm \
    dotnet publish "services/${SERVICE:?}" --output /app -p:RestoreLockedMode=true \
    && ln -s "Muster.${SERVICE}" /app/service

FROM mcr.microsoft.com/dotnet/aspnet:10.0
# A new volume takes the owner of the folder that it is mounted on. A node keeps its key here, and the Edge its certificate.
RUN install -d -o "$APP_UID" -g "$APP_UID" -m 0700 /data
COPY infra/healthcheck /usr/local/bin/healthcheck
COPY --from=build /app /app
# The base image's default would draw a warning at every start, since ASPNETCORE_URLS overrides it.
ENV ASPNETCORE_HTTP_PORTS=""
USER $APP_UID
ENTRYPOINT ["/app/service"]
