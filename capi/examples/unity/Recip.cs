// recip for Unity. Put this file anywhere under Assets, and the library for each platform under Assets/Plugins.
//
//     byte[] level = Recip.Decompress(asset.bytes, maxSize: 256 << 20);
//
// It needs no unsafe code and no callbacks, and any thread may call it.
using System;
using System.IO;
using System.Runtime.InteropServices;
using System.Text;

/// <summary>A failure in recip, such as damaged input.</summary>
public sealed class RecipException : IOException
{
    /// <summary>One of the RECIP_ERROR_ values of recip.h.</summary>
    public long Code { get; }

    internal RecipException(long code, string message) : base(message)
    {
        Code = code;
    }
}

/// <summary>Compresses and decompresses whole buffers.</summary>
public static class Recip
{
#if UNITY_IOS && !UNITY_EDITOR
    // On iOS the static library is linked into the program.
    const string Library = "__Internal";
#else
    const string Library = "recip_c";
#endif

    /// <summary>The code for content that is longer than the caller allows.</summary>
    public const long OutputLimitError = -11;

    const int DefaultLevel = 5;

    // recip.h promises that this holds any message.
    const int MessageCapacity = 256;

    /// <summary>Gives the frame that the command writes at this level, from 1 (fastest) to 9 (smallest).</summary>
    public static byte[] Compress(byte[] content, int level = DefaultLevel)
    {
        var frame = new byte[checked((int)recip_compress_bound(SizeOf(content)).ToUInt64())];
        long size = Check(recip_compress(frame, SizeOf(frame), content, SizeOf(content), level));
        Array.Resize(ref frame, (int)size);
        return frame;
    }

    /// <summary>The length of the content, as the headers claim.</summary>
    public static long DecompressedSize(byte[] frames)
    {
        return Check(recip_decompressed_size(frames, SizeOf(frames)));
    }

    /// <summary>Decompresses into a new array. A few bytes can claim gigabytes, so set maxSize for a mod.</summary>
    public static byte[] Decompress(byte[] frames, int maxSize = int.MaxValue)
    {
        long size = DecompressedSize(frames);
        if (size > maxSize)
        {
            throw new RecipException(OutputLimitError, $"the content is longer than the limit of {maxSize} bytes");
        }
        var content = new byte[size];
        Check(recip_decompress(content, SizeOf(content), frames, SizeOf(frames)));
        return content;
    }

    /// <summary>
    /// Decompresses into native memory, such as a NativeArray's, and makes no garbage. Returns the bytes written.
    /// </summary>
    public static long Decompress(byte[] frames, IntPtr destination, long capacity)
    {
        return Check(recip_decompress(destination, new UIntPtr(checked((ulong)capacity)), frames, SizeOf(frames)));
    }

    static UIntPtr SizeOf(byte[] buffer)
    {
        return new UIntPtr((uint)buffer.Length);
    }

    static long Check(long result)
    {
        if (result >= 0)
        {
            return result;
        }
        var message = new byte[MessageCapacity];
        long length = recip_last_error(message, SizeOf(message));
        throw new RecipException(result, Encoding.UTF8.GetString(message, 0, (int)length));
    }

    // size_t is UIntPtr. The runtime pins a byte array for the call, and does not copy it.
    [DllImport(Library, CallingConvention = CallingConvention.Cdecl)]
    static extern UIntPtr recip_compress_bound(UIntPtr srcLen);

    [DllImport(Library, CallingConvention = CallingConvention.Cdecl)]
    static extern long recip_compress([Out] byte[] dst, UIntPtr dstCap, byte[] src, UIntPtr srcLen, int level);

    [DllImport(Library, CallingConvention = CallingConvention.Cdecl)]
    static extern long recip_decompressed_size(byte[] src, UIntPtr srcLen);

    [DllImport(Library, CallingConvention = CallingConvention.Cdecl)]
    static extern long recip_decompress([Out] byte[] dst, UIntPtr dstCap, byte[] src, UIntPtr srcLen);

    [DllImport(Library, CallingConvention = CallingConvention.Cdecl)]
    static extern long recip_decompress(IntPtr dst, UIntPtr dstCap, byte[] src, UIntPtr srcLen);

    [DllImport(Library, CallingConvention = CallingConvention.Cdecl)]
    static extern long recip_last_error([Out] byte[] dst, UIntPtr dstCap);
}
