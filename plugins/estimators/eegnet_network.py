"""The layers of EEGNet (Lawhern et al. 2018), with the defaults of the authors' Keras model."""

import torch
from torch import nn
from torch.nn import functional

SEPARABLE_KERNEL, FIRST_POOL, SECOND_POOL = 16, 4, 8
SPATIAL_MAX_NORM, DENSE_MAX_NORM = 1.0, 0.25
EPSILON = 1e-3
MOMENTUM = 0.1
"""Keras's 0.01 leaves the statistics dozens of passes behind when a pass has few batches."""


class Network(nn.Module):
    def __init__(
        self,
        channels: int,
        samples: int,
        outputs: int,
        *,
        kernel: int,
        filters: int,
        depth: int,
        dropout: float,
    ) -> None:
        super().__init__()
        maps, steps = filters * depth, samples // FIRST_POOL // SECOND_POOL
        if not steps:
            raise ValueError(
                f"EEGNet needs windows of {FIRST_POOL * SECOND_POOL} samples or more; got {samples}"
            )
        self.depth = depth
        self.temporal = _glorot((filters, kernel), kernel * (1 + filters))
        self.temporal_norm = _batch_norm(filters)
        self.spatial = _glorot((maps, channels), channels * (filters + depth))
        self.spatial_norm = _batch_norm(maps)
        self.depthwise = _glorot((maps, 1, SEPARABLE_KERNEL), SEPARABLE_KERNEL * (maps + 1))
        self.pointwise = _glorot((maps, maps), 2 * maps)
        self.separable_norm = _batch_norm(maps)
        self.dense = _glorot((outputs, maps * steps), maps * steps + outputs)
        self.bias = nn.Parameter(torch.zeros(outputs))
        self.dropout = nn.Dropout(dropout)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        """Logits, or the estimate of a number, from windows x channels x time."""
        maps = self._pooled(self.spatial_norm(self._filtered(windows)), FIRST_POOL)
        padded = functional.pad(maps, ((SEPARABLE_KERNEL - 1) // 2, SEPARABLE_KERNEL // 2))
        maps = self.pointwise @ functional.conv1d(padded, self.depthwise, groups=maps.shape[1])
        maps = self._pooled(self.separable_norm(maps), SECOND_POOL)
        return functional.linear(maps.flatten(1), self.dense, self.bias)

    def limit_norms(self) -> None:
        with torch.no_grad():
            self.spatial.renorm_(2, 0, SPATIAL_MAX_NORM)
            self.dense.renorm_(2, 0, DENSE_MAX_NORM)

    def _pooled(self, maps: torch.Tensor, size: int) -> torch.Tensor:
        return self.dropout(functional.avg_pool1d(functional.elu(maps), size))

    def _filtered(self, windows: torch.Tensor) -> torch.Tensor:
        """Temporal convolution, batch norm and spatial convolution.

        All three are linear, so mixing the channels first gives the same maps, and leaves one
        series to filter for each map in place of one for each filter and channel.
        """
        samples, kernel = windows.shape[-1], self.temporal.shape[-1]
        size = -(-(samples + kernel) // 64) * 64  # no wrapping round, and a quick FFT
        responses = torch.fft.rfft(self.temporal.flip(-1), size)
        gain, offset = self._temporal_norm(windows, responses, size)
        responses = (responses * gain[:, None]).repeat_interleave(self.depth, 0)
        maps = torch.fft.irfft(torch.fft.rfft(self.spatial @ windows, size) * responses, size)
        offset = offset.repeat_interleave(self.depth) * self.spatial.sum(1)
        return maps[..., kernel // 2 : kernel // 2 + samples] + offset[:, None]

    def _temporal_norm(
        self, windows: torch.Tensor, responses: torch.Tensor, size: int
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The first batch norm, as a gain and an offset for each temporal filter.

        The batch's statistics come from its spectrum. They include the filters' run-out past
        the window's ends, a slight change of scale that the next batch norm removes.
        """
        norm = self.temporal_norm
        mean, variance = norm.running_mean, norm.running_var
        if self.training:
            spectra = torch.view_as_real(torch.fft.rfft(windows, size))
            power = spectra.square_().sum((0, 1)).sum(-1) / (windows.numel() * size)
            power[1:-1] *= 2
            mean = windows.mean() * self.temporal.sum(1)
            variance = torch.view_as_real(responses).square().sum(-1) @ power - mean**2
            norm.running_mean.lerp_(mean.detach(), MOMENTUM)
            norm.running_var.lerp_(variance.detach(), MOMENTUM)
        gain = norm.weight / torch.sqrt(variance + EPSILON)
        return gain, norm.bias - mean * gain


def _glorot(shape: tuple[int, ...], fans: int) -> nn.Parameter:
    """`fans` is fan-in plus fan-out as Keras counts them, which ignores depthwise groups."""
    limit = (6 / fans) ** 0.5
    return nn.Parameter(torch.empty(shape).uniform_(-limit, limit))


def _batch_norm(maps: int) -> nn.BatchNorm1d:
    return nn.BatchNorm1d(maps, eps=EPSILON, momentum=MOMENTUM)
