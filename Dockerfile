ARG SDK_IMAGE=mcr.microsoft.com/dotnet/sdk:10.0
ARG RUNTIME_IMAGE=mcr.microsoft.com/dotnet/runtime:10.0

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY . .
# The empty folders are made here so that the final stage needs no shell.
RUN dotnet publish src/Scale.Cli -c Release -o /image/app --disable-build-servers \
    && mkdir /image/data /runs

FROM ${RUNTIME_IMAGE}
COPY --from=build /image/ /
# A new named volume takes its owner from this folder.
COPY --from=build --chown=1654:1654 /runs /runs
VOLUME /runs
# The "app" user of Microsoft's images, as a number so that Kubernetes can verify runAsNonRoot.
USER 1654:1654
# The default run folder, runs/NAME, then lies on the volume.
WORKDIR /
# With no shell in between, SIGTERM reaches scale, which writes a checkpoint.
ENTRYPOINT ["/app/scale"]
CMD ["--help"]
