<?xml version="1.0" encoding="UTF-8"?>
<SCL xmlns="http://www.iec.ch/61850/2003/SCL" version="2007" revision="B" release="4">
  <Header id="Hillcrest" toolID="Central Protection" nameStructure="IEDName"/>
  <Substation name="Hillcrest">
    <VoltageLevel name="115kV" nomFreq="60">
      <Voltage unit="V" multiplier="k">115</Voltage>
      <Bay name="T1-HV">
        <ConductingEquipment name="CT" type="CTR">
          <SubEquipment name="I01A" phase="A">
            <LNode iedName="T1_HV" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="I01B" phase="B">
            <LNode iedName="T1_HV" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="I01C" phase="C">
            <LNode iedName="T1_HV" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="I01N" phase="N">
            <LNode iedName="T1_HV" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
        <ConductingEquipment name="VT" type="VTR">
          <SubEquipment name="U01A" phase="A">
            <LNode iedName="T1_HV" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="U01B" phase="B">
            <LNode iedName="T1_HV" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="U01C" phase="C">
            <LNode iedName="T1_HV" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="U01N" phase="N">
            <LNode iedName="T1_HV" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
      </Bay>
    </VoltageLevel>
    <VoltageLevel name="13.8kV" nomFreq="60">
      <Voltage unit="V" multiplier="k">13.8</Voltage>
      <Bay name="T1-LV">
        <ConductingEquipment name="CT" type="CTR">
          <SubEquipment name="I01A" phase="A">
            <LNode iedName="T1_LV" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="I01B" phase="B">
            <LNode iedName="T1_LV" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="I01C" phase="C">
            <LNode iedName="T1_LV" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="I01N" phase="N">
            <LNode iedName="T1_LV" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
        <ConductingEquipment name="VT" type="VTR">
          <SubEquipment name="U01A" phase="A">
            <LNode iedName="T1_LV" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1"/>
          </SubEquipment>
          <SubEquipment name="U01B" phase="B">
            <LNode iedName="T1_LV" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2"/>
          </SubEquipment>
          <SubEquipment name="U01C" phase="C">
            <LNode iedName="T1_LV" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3"/>
          </SubEquipment>
          <SubEquipment name="U01N" phase="N">
            <LNode iedName="T1_LV" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4"/>
          </SubEquipment>
        </ConductingEquipment>
      </Bay>
    </VoltageLevel>
  </Substation>
  <Communication>
    <SubNetwork name="ProcessBus" type="8-MMS">
      <ConnectedAP iedName="Main1" apName="P1">
        <GSE ldInst="T1_HV" cbName="Trip">
          <Address>
            <P type="MAC-Address">01-0C-CD-01-00-11</P>
            <P type="APPID">0011</P>
            <P type="VLAN-ID">014</P>
            <P type="VLAN-PRIORITY">6</P>
          </Address>
          <MinTime unit="s" multiplier="m">2</MinTime>
          <MaxTime unit="s" multiplier="m">1000</MaxTime>
        </GSE>
        <GSE ldInst="T1_LV" cbName="Trip">
          <Address>
            <P type="MAC-Address">01-0C-CD-01-00-12</P>
            <P type="APPID">0012</P>
            <P type="VLAN-ID">014</P>
            <P type="VLAN-PRIORITY">6</P>
          </Address>
          <MinTime unit="s" multiplier="m">2</MinTime>
          <MaxTime unit="s" multiplier="m">1000</MaxTime>
        </GSE>
      </ConnectedAP>
      <ConnectedAP iedName="T1_HV" apName="P1">
        <SMV ldInst="MU" cbName="MSVCB01">
          <Address>
            <P type="MAC-Address">01-0C-CD-04-00-00</P>
            <P type="APPID">4011</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
        </SMV>
      </ConnectedAP>
      <ConnectedAP iedName="T1_LV" apName="P1">
        <SMV ldInst="MU" cbName="MSVCB01">
          <Address>
            <P type="MAC-Address">01-0C-CD-04-00-01</P>
            <P type="APPID">4012</P>
            <P type="VLAN-ID">000</P>
            <P type="VLAN-PRIORITY">4</P>
          </Address>
        </SMV>
      </ConnectedAP>
    </SubNetwork>
  </Communication>
  <IED name="Main1" desc="Hillcrest" manufacturer="Central Protection" type="Central Protection" originalSclVersion="2007" originalSclRevision="B" originalSclRelease="4">
    <Services nameLength="64">
      <GSESettings/>
      <GOOSE max="2"/>
      <ConfLNs fixPrefix="true" fixLnInst="true"/>
      <ClientServices goose="true" sv="true" maxGOOSE="0" maxSMV="2"/>
      <SupSubscription maxGo="0" maxSv="2"/>
      <RedProt prp="true"/>
    </Services>
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="System" desc="Physical device and supervision of subscriptions">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DOI name="NamPlt">
              <DAI name="vendor" valKind="RO">
                <Val>Central Protection</Val>
              </DAI>
            </DOI>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD" desc="Physical device">
            <DOI name="PhyNam">
              <DAI name="vendor" valKind="RO">
                <Val>Central Protection</Val>
              </DAI>
            </DOI>
          </LN>
          <LN lnClass="LSVS" inst="1" lnType="CentralProtection_LSVS" desc="T1_HV">
            <DOI name="ConfRevNum">
              <DAI name="stVal" valKind="RO">
                <Val>1</Val>
              </DAI>
            </DOI>
            <DOI name="SvCBRef">
              <DAI name="setSrcRef" valKind="RO" valImport="true">
                <Val>T1_HVMU/LLN0.MSVCB01</Val>
              </DAI>
            </DOI>
          </LN>
          <LN lnClass="LSVS" inst="2" lnType="CentralProtection_LSVS" desc="T1_LV">
            <DOI name="ConfRevNum">
              <DAI name="stVal" valKind="RO">
                <Val>1</Val>
              </DAI>
            </DOI>
            <DOI name="SvCBRef">
              <DAI name="setSrcRef" valKind="RO" valImport="true">
                <Val>T1_LVMU/LLN0.MSVCB01</Val>
              </DAI>
            </DOI>
          </LN>
        </LDevice>
        <LDevice inst="T1_HV" desc="T1-HV">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="TripData">
              <FCDA ldInst="T1_HV" lnClass="PTRC" lnInst="1" doName="Tr" daName="general" fc="ST"/>
              <FCDA ldInst="T1_HV" lnClass="PTRC" lnInst="1" doName="Tr" daName="q" fc="ST"/>
            </DataSet>
            <Inputs>
              <ExtRef intAddr="ia" desc="T1_HV, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ia.q" desc="Quality of T1_HV, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib" desc="T1_HV, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib.q" desc="Quality of T1_HV, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic" desc="T1_HV, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic.q" desc="Quality of T1_HV, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in" desc="T1_HV, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in.q" desc="Quality of T1_HV, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va" desc="T1_HV, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va.q" desc="Quality of T1_HV, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb" desc="T1_HV, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb.q" desc="Quality of T1_HV, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc" desc="T1_HV, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc.q" desc="Quality of T1_HV, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn" desc="T1_HV, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_HV" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn.q" desc="Quality of T1_HV, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_HV" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
            </Inputs>
            <GSEControl name="Trip" type="GOOSE" appID="T1-HV" datSet="TripData" confRev="1"/>
          </LN0>
          <LN lnClass="PTRC" inst="1" lnType="CentralProtection_PTRC" desc="General trip"/>
          <LN lnClass="PTOC" inst="1" lnType="CentralProtection_PTOC" desc="backup"/>
        </LDevice>
        <LDevice inst="T1_LV" desc="T1-LV">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="TripData">
              <FCDA ldInst="T1_LV" lnClass="PTRC" lnInst="1" doName="Tr" daName="general" fc="ST"/>
              <FCDA ldInst="T1_LV" lnClass="PTRC" lnInst="1" doName="Tr" daName="q" fc="ST"/>
            </DataSet>
            <Inputs>
              <ExtRef intAddr="ia" desc="T1_LV, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ia.q" desc="Quality of T1_LV, channel 1" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib" desc="T1_LV, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ib.q" desc="Quality of T1_LV, channel 2" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic" desc="T1_LV, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="ic.q" desc="Quality of T1_LV, channel 3" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in" desc="T1_LV, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="in.q" desc="Quality of T1_LV, channel 4" pServT="SMV" pLN="TCTR" pDO="AmpSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va" desc="T1_LV, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="va.q" desc="Quality of T1_LV, channel 5" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb" desc="T1_LV, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vb.q" desc="Quality of T1_LV, channel 6" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc" desc="T1_LV, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vc.q" desc="Quality of T1_LV, channel 7" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn" desc="T1_LV, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="instMag.i" iedName="T1_LV" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="instMag.i" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
              <ExtRef intAddr="vn.q" desc="Quality of T1_LV, channel 8" pServT="SMV" pLN="TVTR" pDO="VolSv" pDA="q" iedName="T1_LV" ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" daName="q" serviceType="SMV" srcLDInst="MU" srcLNClass="LLN0" srcCBName="MSVCB01"/>
            </Inputs>
            <GSEControl name="Trip" type="GOOSE" appID="T1-LV" datSet="TripData" confRev="1"/>
          </LN0>
          <LN lnClass="PTRC" inst="1" lnType="CentralProtection_PTRC" desc="General trip"/>
          <LN lnClass="PTOC" inst="1" lnType="CentralProtection_PTOC" desc="unbalance"/>
        </LDevice>
        <LDevice inst="T1" desc="T1">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0"/>
          <LN lnClass="PDIF" inst="1" lnType="CentralProtection_PDIF" desc="transformer_differential"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <IED name="T1_HV" type="Merging unit">
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="MU">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="PhsMeas1">
              <FCDA ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" fc="MX"/>
            </DataSet>
            <SampledValueControl name="MSVCB01" datSet="PhsMeas1" smvID="T1_HV" confRev="1" smpRate="4800" smpMod="SmpPerSec" nofASDU="2">
              <SmvOpts/>
            </SampledValueControl>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD"/>
          <LN prefix="I01A" lnClass="TCTR" inst="1" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>250</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01B" lnClass="TCTR" inst="2" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>250</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01C" lnClass="TCTR" inst="3" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>250</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01N" lnClass="TCTR" inst="4" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>250</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="U01A" lnClass="TVTR" inst="1" lnType="TVTR"/>
          <LN prefix="U01B" lnClass="TVTR" inst="2" lnType="TVTR"/>
          <LN prefix="U01C" lnClass="TVTR" inst="3" lnType="TVTR"/>
          <LN prefix="U01N" lnClass="TVTR" inst="4" lnType="TVTR"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <IED name="T1_LV" type="Merging unit">
    <AccessPoint name="P1">
      <Server>
        <Authentication/>
        <LDevice inst="MU">
          <LN0 lnClass="LLN0" inst="" lnType="CentralProtection_LLN0">
            <DataSet name="PhsMeas1">
              <FCDA ldInst="MU" prefix="I01A" lnClass="TCTR" lnInst="1" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01B" lnClass="TCTR" lnInst="2" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01C" lnClass="TCTR" lnInst="3" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="I01N" lnClass="TCTR" lnInst="4" doName="AmpSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01A" lnClass="TVTR" lnInst="1" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01B" lnClass="TVTR" lnInst="2" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01C" lnClass="TVTR" lnInst="3" doName="VolSv" fc="MX"/>
              <FCDA ldInst="MU" prefix="U01N" lnClass="TVTR" lnInst="4" doName="VolSv" fc="MX"/>
            </DataSet>
            <SampledValueControl name="MSVCB01" datSet="PhsMeas1" smvID="T1_LV" confRev="1" smpRate="4800" smpMod="SmpPerSec" nofASDU="2">
              <SmvOpts/>
            </SampledValueControl>
          </LN0>
          <LN lnClass="LPHD" inst="1" lnType="CentralProtection_LPHD"/>
          <LN prefix="I01A" lnClass="TCTR" inst="1" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>2000</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01B" lnClass="TCTR" inst="2" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>2000</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01C" lnClass="TCTR" inst="3" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>2000</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="I01N" lnClass="TCTR" inst="4" lnType="TCTR">
            <DOI name="ARtg">
              <SDI name="setMag">
                <DAI name="i">
                  <Val>2000</Val>
                </DAI>
              </SDI>
            </DOI>
          </LN>
          <LN prefix="U01A" lnClass="TVTR" inst="1" lnType="TVTR"/>
          <LN prefix="U01B" lnClass="TVTR" inst="2" lnType="TVTR"/>
          <LN prefix="U01C" lnClass="TVTR" inst="3" lnType="TVTR"/>
          <LN prefix="U01N" lnClass="TVTR" inst="4" lnType="TVTR"/>
        </LDevice>
      </Server>
    </AccessPoint>
  </IED>
  <DataTypeTemplates>
    <LNodeType id="CentralProtection_LLN0" lnClass="LLN0">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Mod" type="CentralProtection_Mod"/>
      <DO name="Health" type="CentralProtection_Health"/>
      <DO name="NamPlt" type="CentralProtection_LPL"/>
    </LNodeType>
    <LNodeType id="CentralProtection_LPHD" lnClass="LPHD">
      <DO name="PhyNam" type="CentralProtection_DPL"/>
      <DO name="PhyHealth" type="CentralProtection_Health"/>
      <DO name="Proxy" type="CentralProtection_SPS"/>
      <DO name="Sim" type="CentralProtection_SPC"/>
    </LNodeType>
    <LNodeType id="CentralProtection_LSVS" lnClass="LSVS">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="St" type="CentralProtection_SPS"/>
      <DO name="SimSt" type="CentralProtection_SPS"/>
      <DO name="ConfRevNum" type="CentralProtection_INS"/>
      <DO name="SvCBRef" type="CentralProtection_ORG"/>
    </LNodeType>
    <LNodeType id="CentralProtection_PDIF" lnClass="PDIF">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Str" type="CentralProtection_ACD"/>
      <DO name="Op" type="CentralProtection_ACT"/>
    </LNodeType>
    <LNodeType id="CentralProtection_PTOC" lnClass="PTOC">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Str" type="CentralProtection_ACD"/>
      <DO name="Op" type="CentralProtection_ACT"/>
    </LNodeType>
    <LNodeType id="CentralProtection_PTRC" lnClass="PTRC">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="Tr" type="CentralProtection_PhaseACT"/>
    </LNodeType>
    <LNodeType id="TCTR" lnClass="TCTR">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="AmpSv" type="SAV"/>
      <DO name="ARtg" type="ASG"/>
    </LNodeType>
    <LNodeType id="TVTR" lnClass="TVTR">
      <DO name="Beh" type="CentralProtection_Beh"/>
      <DO name="VolSv" type="SAV"/>
    </LNodeType>
    <DOType id="CentralProtection_ACD" cdc="ACD">
      <DA name="general" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="dirGeneral" fc="ST" bType="Enum" dchg="true" type="CentralProtection_FaultDirectionKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_ACT" cdc="ACT">
      <DA name="general" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_Beh" cdc="ENS">
      <DA name="stVal" fc="ST" bType="Enum" dchg="true" type="CentralProtection_BehaviourModeKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_DPL" cdc="DPL">
      <DA name="vendor" fc="DC" bType="VisString255"/>
    </DOType>
    <DOType id="CentralProtection_Health" cdc="ENS">
      <DA name="stVal" fc="ST" bType="Enum" dchg="true" type="CentralProtection_HealthKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_INS" cdc="INS">
      <DA name="stVal" fc="ST" bType="INT32" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_LPL" cdc="LPL">
      <DA name="vendor" fc="DC" bType="VisString255"/>
      <DA name="swRev" fc="DC" bType="VisString255"/>
      <DA name="configRev" fc="DC" bType="VisString255"/>
      <DA name="ldNs" fc="EX" bType="VisString255" valKind="RO">
        <Val>IEC 61850-7-4:2007B</Val>
      </DA>
    </DOType>
    <DOType id="CentralProtection_Mod" cdc="ENC">
      <DA name="stVal" fc="ST" bType="Enum" dchg="true" type="CentralProtection_BehaviourModeKind"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
      <DA name="ctlModel" fc="CF" bType="Enum" dchg="true" type="CentralProtection_CtlModelKind" valKind="RO">
        <Val>status-only</Val>
      </DA>
    </DOType>
    <DOType id="CentralProtection_ORG" cdc="ORG">
      <DA name="setSrcRef" fc="SP" bType="ObjRef" dchg="true" valKind="RO" valImport="true"/>
    </DOType>
    <DOType id="CentralProtection_PhaseACT" cdc="ACT">
      <DA name="general" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="phsA" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="phsB" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="phsC" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="CentralProtection_SPC" cdc="SPC">
      <DA name="stVal" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
      <DA name="ctlModel" fc="CF" bType="Enum" dchg="true" type="CentralProtection_CtlModelKind" valKind="RO">
        <Val>status-only</Val>
      </DA>
    </DOType>
    <DOType id="CentralProtection_SPS" cdc="SPS">
      <DA name="stVal" fc="ST" bType="BOOLEAN" dchg="true"/>
      <DA name="q" fc="ST" bType="Quality" qchg="true"/>
      <DA name="t" fc="ST" bType="Timestamp"/>
    </DOType>
    <DOType id="SAV" cdc="SAV">
      <DA name="instMag" fc="MX" bType="Struct" type="Whole"/>
      <DA name="q" fc="MX" bType="Quality" qchg="true"/>
    </DOType>
    <DOType id="ASG" cdc="ASG">
      <DA name="setMag" fc="SP" bType="Struct" type="Whole"/>
    </DOType>
    <DAType id="Whole">
      <BDA name="i" bType="INT32"/>
    </DAType>
    <EnumType id="CentralProtection_BehaviourModeKind">
      <EnumVal ord="1">on</EnumVal>
      <EnumVal ord="3">test</EnumVal>
      <EnumVal ord="5">off</EnumVal>
    </EnumType>
    <EnumType id="CentralProtection_CtlModelKind">
      <EnumVal ord="0">status-only</EnumVal>
    </EnumType>
    <EnumType id="CentralProtection_FaultDirectionKind">
      <EnumVal ord="0">unknown</EnumVal>
      <EnumVal ord="1">forward</EnumVal>
      <EnumVal ord="2">backward</EnumVal>
    </EnumType>
    <EnumType id="CentralProtection_HealthKind">
      <EnumVal ord="1">Ok</EnumVal>
      <EnumVal ord="2">Warning</EnumVal>
      <EnumVal ord="3">Alarm</EnumVal>
    </EnumType>
  </DataTypeTemplates>
</SCL>
