using Microsoft.Extensions.Logging;
using Muster.Node.Connection;
using Muster.Node.Sessions.Processes;

namespace Muster.Node.Sessions;

/// <summary>What all of a node's runtimes share.</summary>
internal sealed record RuntimeServices(
    NodeOptions Options, ServerHttp Http, Launcher Launcher, ILogger Logger, CancellationToken NodeStopping);
