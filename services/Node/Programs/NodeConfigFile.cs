using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Contracts.Programs;
using Muster.Node.Sandbox;

namespace Muster.Node.Programs;

/// <summary>Reads the file of <c>muster node run --config</c>. A file with a mistake is refused whole, naming the line.</summary>
internal static class NodeConfigFile
{
    private const int MaxBytes = 256 * 1024;
    private const long Megabyte = 1024 * 1024;

    /// <param name="taken">The names of the node's other workloads.</param>
    /// <exception cref="NodeException">The file cannot be read, or has a mistake.</exception>
    public static NodeConfig Read(string path, IReadOnlyCollection<string> taken)
    {
        try
        {
            using var file = File.OpenRead(path);
            var bytes = new byte[MaxBytes + 1];
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            if (length > MaxBytes) throw new NodeException($"{path} is over the limit of {MaxBytes:N0} bytes.");

            var root = TomlValue.Parse(JsonText.Decode(bytes.AsSpan(0, length)));
            return Read(root, Path.GetDirectoryName(Path.GetFullPath(path))!, [.. taken, ProgramConfig.Workload]);
        }
        catch (FormatException ex)
        {
            throw new NodeException($"{path}, {ex.Message}", ex);
        }
        catch (Exception ex) when (ex is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new NodeException($"Cannot read the config file '{path}': {ex.Message}", ex);
        }
    }

    private static NodeConfig Read(TomlValue root, string beside, string[] taken)
    {
        var sections = root.AsTable("programs", "workloads");
        var workloads = sections.GetValueOrDefault("workloads")?.AsTable() ?? [];
        if (Limits.MaxWorkloadsPerNode - taken.Length is var room && workloads.Count > room)
        {
            throw workloads.Values.Last().Mistake($"is too many: the limit is {room} installed programs");
        }

        var config =
            new NodeConfig { Installed = [.. workloads.Select(each => ReadProgram(each.Key, each.Value, beside, taken))] };
        var limits =
            sections.GetValueOrDefault("programs")?.AsTable("memory_mb", "timeout_seconds", "cache_mb", "readable") ?? [];
        return limits.Aggregate(config, (before, limit) => limit.Key switch
        {
            "memory_mb" => before with { MemoryBytes = limit.Value.AsNumber(16, 1 << 24) * Megabyte },
            "cache_mb" => before with { CacheBytes = limit.Value.AsNumber(1, 1 << 24) * Megabyte },
            "timeout_seconds" =>
                before with { Timeout = TimeSpan.FromSeconds(limit.Value.AsNumber(1, Limits.MaxChunkTimeoutSeconds)) },
            _ => before with { Readable = [.. limit.Value.AsList().Select(p => ReadPath(p, beside, Path.Exists, "exists"))] },
        });
    }

    private static InstalledProgram ReadProgram(string name, TomlValue value, string beside, string[] taken)
    {
        var fields = value.AsTable("command", "folder", "stay_alive");
        if (taken.Contains(name)) throw value.Mistake("has the name of a built-in workload");
        if (!WorkloadName.IsValid(name)) throw value.Mistake($"must be named with {WorkloadName.Rule}");

        var command = fields.GetValueOrDefault("command") ?? throw value.Mistake("needs a command");
        string[] words = [.. command.AsList().Select(word => word.AsText())];
        if (ProgramConfig.FindFault(words) is { } fault) throw command.Mistake(fault);

        return new(
            name,
            words,
            fields.GetValueOrDefault("folder") is { } folder ? ReadPath(folder, beside, Directory.Exists, "is a folder") : null,
            fields.GetValueOrDefault("stay_alive")?.AsFlag() is true ? ProgramMode.StayAlive : ProgramMode.PerChunk);
    }

    /// <summary>A relative path starts from the config file's folder.</summary>
    private static string ReadPath(TomlValue value, string beside, Func<string, bool> fits, string requirement)
    {
        var path = Path.Combine(beside, value.AsText());
        if (!fits(path)) throw value.Mistake($"must be a path that {requirement}, unlike {path}");
        return Posix.Normalise(path) is not "/" and var full ? full : throw value.Mistake("cannot be the whole file system");
    }
}
