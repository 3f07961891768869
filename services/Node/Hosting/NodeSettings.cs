using System.Globalization;
using Microsoft.Extensions.Configuration;
using Muster.Node.Connection;
using Muster.Node.Sessions;

namespace Muster.Node.Hosting;

/// <summary>Reads the <c>Node__…</c> environment variables. Empty counts as unset, which is how compose passes it.</summary>
internal static class NodeSettings
{
    public static NodeOptions Read(IConfiguration configuration)
    {
        string? Setting(string name) => configuration[$"Node:{name}"]?.Trim() is { Length: > 0 } value ? value : null;

        bool Flag(string name) => Setting(name) switch
        {
            null => false,
            var text when bool.TryParse(text, out var flag) => flag,
            var text => throw new NodeException($"Node__{name} must be true or false, not '{text}'."),
        };

        int Number(string name, int byDefault) => Setting(name) switch
        {
            null => byDefault,
            var text when int.TryParse(text, CultureInfo.InvariantCulture, out var number) => number,
            var text => throw new NodeException($"Node__{name} must be a whole number, not '{text}'."),
        };

        return new NodeOptions
        {
            Server = ServerAddress.Parse(Setting("Server") ?? throw new NodeException("Set Node__Server to the server's URL.")),
            JoinToken = Setting("JoinToken"),
            Fingerprint = ServerAddress.ParseFingerprint(Setting("Fingerprint"), "Node__Fingerprint"),
            DataFolder = Setting("Data") ?? NodeOptions.DefaultDataFolder,
            Name = Setting("Name") ?? NodeOptions.DefaultName,
            Slots = Number("Slots", NodeOptions.DefaultSlots),
            Sessions = Flag("Sessions") ? new() { Capacity = Number("MaxSessions", SessionHostOptions.DefaultCapacity) } : null,
            Until = Deadline.Parse(Setting("Until"), "Node__Until", DateTimeOffset.Now),
            AllowHttp = Flag("AllowHttp"),
            Programs = new() { Uploaded = Flag("Programs"), Unsandboxed = Flag("Unsandboxed"), ConfigFile = Setting("Config") },
        };
    }
}
