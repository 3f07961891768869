using Microsoft.Extensions.Logging;
using Muster.Node.Bundles;
using Muster.Node.Sandbox;
using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>The workloads that are programs, as far as the node's owner allows them, and all that they share.</summary>
internal sealed partial class ProgramHost : IDisposable
{
    private readonly ProcessSandbox? sandbox;
    private readonly ProgramLauncher? launcher;

    /// <param name="taken">The names of the node's other workloads.</param>
    public ProgramHost(
        NodeOptions options, IReadOnlyCollection<string> taken, ContinueDownload download, ILogger<ProgramHost> logger)
    {
        var allowed = options.Programs;
        var config = allowed.ConfigFile is { } file ? NodeConfigFile.Read(file, taken) : new NodeConfig();
        if (!allowed.Uploaded && config.Installed.Count == 0)
        {
            if (allowed.ConfigFile is not null) LogNoEffect(logger, allowed.ConfigFile);
            return;
        }

        if (OperatingSystem.IsWindows()) throw new NodeException("Programs run on Linux and macOS. On Windows, use WSL.");

        var data = Path.GetFullPath(options.DataFolder);
        var folder = Path.Combine(data, "programs");
        try
        {
            var bundles = new BundleCache(Folders.CreatePrivate(folder), config.CacheBytes, new(download, options, logger));
            sandbox = new(allowed.MachineOf(data), Path.Combine(folder, "running"));
            launcher = new(sandbox, config, options);
            Workloads.AddRange(config.Installed.Select(program => new InstalledWorkload(program, launcher)));
            if (allowed.Uploaded) Workloads.Add(new UploadedWorkload(launcher, bundles));
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException)
        {
            throw new NodeException($"Cannot use {folder}: {ex.Message}", ex);
        }

        string[] names = [.. Workloads.Select(workload => workload.Name)];
        if (sandbox.WhyNotIsolated is not { } reason)
        {
            LogSandboxed(logger, names);
        }
        else if (allowed.Unsandboxed)
        {
            LogUnsandboxed(logger, reason);
        }
        else
        {
            OwnerOnly = names;
            LogOwnerOnly(logger, reason);
        }
    }

    public List<IWorkload> Workloads { get; } = [];

    /// <summary>The workloads that the node runs only for its owner, or null if there are none.</summary>
    public IReadOnlyList<string>? OwnerOnly { get; }

    public void Dispose()
    {
        launcher?.Dispose();
        sandbox?.Dispose();
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "{File} has no effect: it lists no workloads, and --programs is off")]
    private static partial void LogNoEffect(ILogger logger, string file);

    [LoggerMessage(Level = LogLevel.Information, Message = "These workloads run in a sandbox: {Workloads}")]
    private static partial void LogSandboxed(ILogger logger, string[] workloads);

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "There is no sandbox, because {Reason}. Any member's program can do all that this account can")]
    private static partial void LogUnsandboxed(ILogger logger, string reason);

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "There is no sandbox, because {Reason}. Without --unsandboxed, this node runs programs only for its owner")]
    private static partial void LogOwnerOnly(ILogger logger, string reason);
}
