using System.Formats.Tar;
using System.Security.Cryptography;
using System.Text;

namespace Muster.TestSupport;

/// <summary>Makes archives as any tar would, and not with the product's code.</summary>
public static class Tar
{
    public static TarEntry File(string name, string text = "", bool executable = false) =>
        new GnuTarEntry(TarEntryType.RegularFile, name)
        {
            DataStream = new MemoryStream(Encoding.UTF8.GetBytes(text)),
            Mode = executable ? UnixFileMode.UserRead | UnixFileMode.UserExecute : UnixFileMode.UserRead,
        };

    public static byte[] Of(params IEnumerable<TarEntry> entries)
    {
        using var archive = new MemoryStream();
        using (var writer = new TarWriter(archive))
        {
            foreach (var entry in entries) writer.WriteEntry(entry);
        }

        return archive.ToArray();
    }

    public static string Hash(byte[] archive) => Convert.ToHexStringLower(SHA256.HashData(archive));
}
