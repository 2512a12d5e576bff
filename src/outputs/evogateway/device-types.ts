/** evoGateway's word for a device, by the first two digits of its id. */
export const DEVICE_TYPES: Readonly<Record<string, string>> = {
  '00': 'TR0',
  '01': 'CTL',
  '02': 'UFC',
  '03': 'HCW',
  '04': 'TRV',
  '07': 'DHW',
  '10': 'OTB',
  '12': 'DTS',
  '13': 'BDR',
  '17': 'OUT',
  '18': 'HGI',
  '22': 'DT2',
  '23': 'PRG',
  '30': 'RFG',
  '34': 'RND',
  '63': 'NUL',
};
