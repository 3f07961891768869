using Microsoft.Extensions.Logging;
using Muster.Node.Connection;
using Muster.Node.Sessions.Processes;
using Muster.Node.Sessions.Snapshots;
using Muster.Node.Sessions.Tools;

namespace Muster.Node.Sessions;

/// <summary>What all of a node's runtimes share.</summary>
internal sealed record RuntimeServices(
    NodeOptions Options,
    ServerHttp Http,
    Launcher Launcher,
    Archiver Archiver,
    ToolRelay Relay,
    ILogger Logger,
    CancellationToken NodeStopping);
